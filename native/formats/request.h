// What a plan asks of its source, and what the source answers. A source may always give more than
// was asked, since the plan's steps still run. So what it ignores costs time, never rows.
#pragma once

#include "nested/path.h"

namespace nested_arrow {

struct Expr;
using ExprPtr = std::shared_ptr<const Expr>;

struct RowRange {
  int64_t begin = 0;
  int64_t end = kMaxInt64;

  bool whole() const { return begin == 0 && end == kMaxInt64; }
  // The same rows once `count` of those before them are gone.
  RowRange After(int64_t count) const {
    return {std::max<int64_t>(begin - count, 0),
            end == kMaxInt64 ? end : std::max<int64_t>(end - count, 0)};
  }
};

struct Request {
  // In the order of the schema. The source must leave out any other field that is unreadable.
  Projection fields{.whole = true};
  // A row is needed only if all of these are true. Their columns are among `fields`.
  std::vector<ExprPtr> conditions;
  // Calls of mayJoin. Each counts as one more condition once its filter is filled, which it may
  // not be unless the source wants it.
  std::vector<ExprPtr> join_keys;
  // Among the rows of this shard. Whole if there are conditions.
  RowRange rows;
};

struct Reply {
  // How many rows the source leaves out at its start: at most `rows.begin`.
  int64_t skipped_rows = 0;
  // What the request spares, for `explain`, such as "2 of 16 row groups".
  std::vector<std::string> notes;
};

}  // namespace nested_arrow
