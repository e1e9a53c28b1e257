// A table's log as it is now, for those who change the table.
#pragma once

#include "dataset/delta/replay.h"

namespace nested_arrow::delta {

// The files in the log, of which there are none if it is no table.
Result<std::vector<Entry>> ListLog(const Place& table);
Status NotATable(const Place& table);

struct ReplayedLog {
  std::vector<Entry> entries;
  // Null if it is no table.
  std::unique_ptr<LogReplay> replay;
};

// Up to the latest version, unless another is given.
Result<ReplayedLog> ListAndReplay(const Place& table, const RunContextPtr& run, Detail detail,
                                  std::optional<int64_t> version = std::nullopt);

}  // namespace nested_arrow::delta
