#pragma once

#include "base/raw_json.h"
#include "dataset/delta/replay.h"
#include "delta/new_files.h"

namespace nested_arrow::delta {

// An application, and its own number for a write.
using AppVersion = std::pair<std::string, int64_t>;

// What one write does to a table.
struct Commit {
  enum class Operation { kAppend, kOverwrite, kMerge, kCompact };

  Operation operation;
  // The table with its schema after the commit.
  TableLog table;
  // With column mapping, the highest id of a field.
  int64_t last_id = 0;
  std::vector<DataFile> added, removed;
  // Of those added files that this process wrote.
  std::vector<NewFilesPtr> owners;
  std::optional<AppVersion> transaction;
  bool has_read_table = false;
  // No other commit has it.
  std::string name;

  void Add(const NewFilesPtr& files);

  // The text of its file in the log. `before` is null if it makes the table.
  std::string ToJson(const TableState* before, int64_t time) const;
};

// One line of a log.
std::string ActionLine(const std::string& kind, const RawJson::Members& members);
std::string AddLine(const TableLog& table, const DataFile& file, int64_t time,
                    bool changes_data = true);

bool HasCommitTimes(const TableState& state);

}  // namespace nested_arrow::delta
