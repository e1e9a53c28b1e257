// Which files of a _delta_log make up a version.
#pragma once

#include "io/store.h"

namespace nested_arrow::delta {

struct LogFiles {
  int64_t version = 0;
  // The parts of the latest whole checkpoint, if there is one.
  std::vector<std::string> checkpoint;
  // Those after it, in order.
  std::vector<std::string> commits;
};

// By their versions.
std::map<int64_t, Entry> CommitsAmong(const std::vector<Entry>& entries);

// For the latest version, unless another is wanted.
Result<LogFiles> ChooseLogFiles(const std::vector<Entry>& entries, std::optional<int64_t> wanted);

}  // namespace nested_arrow::delta
