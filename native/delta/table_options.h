#pragma once

#include "dataset/destination.h"
#include "delta/commit.h"
#include "expr/expr.h"

namespace nested_arrow::delta {

// When a destination is written as a Delta table.
enum class TableNeed { kIfThere, kExisting, kAlways };

// What a write to a table has beside its Destination.
struct TableOptions {
  TableNeed need = TableNeed::kIfThere;
  bool merges_schema = false;
  std::optional<AppVersion> transaction;
  // Not empty for a merge.
  std::vector<Expr> key;
  ExprPtr delete_when;
  // For a job of so many shards, and for one of those. A queue names their folder in `pending`, and
  // has the commit made by a write that is none of them.
  std::optional<int64_t> shards, shard;
};

}  // namespace nested_arrow::delta
