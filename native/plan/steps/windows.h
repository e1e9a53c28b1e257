#pragma once

#include "plan/steps/composite.h"

namespace nested_arrow {

// Replaces all in the expressions that depends on other rows by a temporary column, and adds the
// steps that make those: for `over`, and for running functions at the row. If the rows are one
// shard, the latter are refused. JS has then checked the former, which it can tell with no types.
Status SplitOffWindows(std::span<Expr> exprs, bool is_of_shard, Composer& steps);

inline bool IsOfShard(const StepSpec& spec) {
  return spec["isOfShard"].IfGiven<bool>().value_or(false);
}

}  // namespace nested_arrow
