#pragma once

#include "dataset/delta/actions.h"

namespace nested_arrow::delta {

// The last version that was committed by `options.as_of`. `entries` are those of `log`, and
// `latest` is the metadata of the latest version.
Result<int64_t> VersionAsOf(const Place& log, const std::vector<Entry>& entries,
                            const TableMetadata& latest, const ReadOptions& options);

}  // namespace nested_arrow::delta
