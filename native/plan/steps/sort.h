#pragma once

#include "plan/step.h"

namespace nested_arrow {

// Keys that have no order are ascending.
Result<StepPtr> MakeSort(const TypePtr& input, const std::vector<Expr>& keys,
                         std::vector<KeyOrder> orders, int64_t most_rows);

}  // namespace nested_arrow
