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

std::string LogFileName(int64_t version, std::string_view ending = ".json");
// For names that sort as their numbers do.
std::string ZeroPadded(int64_t number, size_t digits = 6);

// By their versions, with times that never fall.
std::map<int64_t, Entry> CommitsAmong(const std::vector<Entry>& entries);

// For the latest version, unless another is wanted.
Result<LogFiles> ChooseLogFiles(const std::vector<Entry>& entries, std::optional<int64_t> wanted);

}  // namespace nested_arrow::delta
