#pragma once

#include "rows/join_table.h"

namespace nested_arrow {

// The functions are thread-safe.
struct Joining {
  RightSide right;
  TypePtr left_row, result;
  KeyColumns left_keys;
  // What the result has of a batch of the left.
  std::function<Result<Data>(const Data& batch)> left_kept;

  bool keeps_matched = true, keeps_unmatched_left = false;
  // Whether a row of the left is repeated for each of its matches.
  bool pairs = true;
  // Beyond so many matches of one row, some may be left out.
  int64_t most_matches = kMaxInt64;
  // If set, rows of the right with no match come last, and this gives the left side for them.
  std::function<Result<Data>(const Data& right)> left_for;

  // Puts rows of the two side by side. The right is null where nothing matched.
  std::function<Result<Data>(const Data& left, const Data& right)> finish;
  // For the message of a failure.
  std::string step = "join";
};

// The rows come in the order of the left, which streams if the right side fits in memory.
Pull JoinRows(Pull left, Joining joining, const Workspace& workspace);

}  // namespace nested_arrow
