#pragma once

#include "dataset/delta/replay.h"

namespace nested_arrow::delta {

// What one write does to a table.
struct Commit {
  // The table with its schema after the commit.
  TableLog table;
  std::vector<std::string> partition_columns;
  // With column mapping, the highest id of a field.
  int64_t last_id = 0;
  std::vector<DataFile> added, removed;
  std::optional<std::pair<std::string, int64_t>> transaction;
  bool replaces = false, has_read_table = false;
  // No other commit has it.
  std::string name;

  // The text of its file in the log. `before` is null if it makes the table.
  std::string ToJson(const TableState* before, int64_t now) const;
};

std::string RandomUuid();
std::string CommitFileName(int64_t version);

}  // namespace nested_arrow::delta
