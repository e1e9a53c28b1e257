// A table's latest version, from replaying its log.
#pragma once

#include "dataset/delta/actions.h"

namespace nested_arrow::delta {

struct TableState {
  int64_t version;
  std::string schema_json;
  SchemaPtr schema;
  std::vector<std::string> partition_columns;
  // Oldest first, which no checkpoint changes.
  std::vector<DataFile> files;
};

// A table that needs more of a reader than is built here is refused.
Result<TableState> ReplayLog(const Place& table, const ReadOptions& options);

// Where a file lies that the log names by `uri`.
Result<Place> Locate(const Place& folder, std::string_view uri);

}  // namespace nested_arrow::delta
