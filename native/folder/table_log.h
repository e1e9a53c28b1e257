// Folders in which a log, and not the listing, says which files are live.
#pragma once

#include <set>

#include "io/store.h"

namespace nested_arrow {

struct LoggedTable {
  // With its article, as in "a Delta Lake table".
  std::string kind;
  std::string folder;
  // The names of the files that count, for the log of Spark's streams.
  std::optional<std::set<std::string>> committed;
  bool is_delta = false;
};

inline constexpr std::string_view kDeltaLog = "_delta_log";

bool HasFolder(const std::vector<Entry>& entries, std::string_view name);

// The table that `folder`, which has these entries, is.
Result<std::optional<LoggedTable>> LoggedTableAt(const Place& folder,
                                                 const std::vector<Entry>& entries);
// The table that `folder` holds data of. Its path has no links. In a remote store, where each
// question takes long, it looks only above Hive folders and above Iceberg's "data". It stops
// where it is not allowed to look.
Result<std::optional<LoggedTable>> LoggedTableAbove(const Place& folder);

}  // namespace nested_arrow
