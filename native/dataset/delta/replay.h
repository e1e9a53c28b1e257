// A version of a table, from replaying its log.
#pragma once

#include "dataset/delta/actions.h"
#include "dataset/scan_file.h"

namespace nested_arrow::delta {

struct TableState {
  TableLog table;
  TableMetadata metadata;
  Protocol protocol;
  std::map<std::string, int64_t> transactions;
  // Oldest first, which no checkpoint changes.
  std::vector<DataFile> files;
};

// `entries` are those of its log. A table that needs more of a reader than is built here is
// refused.
Result<TableState> ReplayLog(const Place& table, const std::vector<Entry>& entries,
                             std::optional<int64_t> version, const ReadOptions& options);

// Also of a table that would be refused.
Result<TableMetadata> LatestMetadata(const Place& table, const std::vector<Entry>& entries,
                                     const ReadOptions& options);

// Where a file lies that the log names by `uri`.
Result<Place> Locate(const Place& folder, std::string_view uri);

}  // namespace nested_arrow::delta
