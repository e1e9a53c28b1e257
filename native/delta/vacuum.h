#pragma once

#include "io/store.h"

namespace nested_arrow::delta {

// Deletes the files that no version of the last `retain_ms` needs, and gives them, each named by
// its path from the table. By default that is a week, or as long as the table asks if that is
// longer.
Result<std::vector<Entry>> Vacuum(const Place& table, std::optional<int64_t> retain_ms,
                                  bool is_dry_run, const RunContextPtr& run);

}  // namespace nested_arrow::delta
