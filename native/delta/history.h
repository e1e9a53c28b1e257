#pragma once

#include "formats/source.h"
#include "io/store.h"

namespace nested_arrow::delta {

// The last `most` commits that the log still has, the latest first. Each is a JSON object with its
// "version", its "time" in milliseconds or 0, and any commitInfo as "info".
Result<std::vector<std::string>> History(const Place& table, int64_t most,
                                         const RunContextPtr& run);

}  // namespace nested_arrow::delta
