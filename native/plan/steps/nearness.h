#pragma once

#include "plan/steps/right_side.h"

namespace nested_arrow {

// For joinAsof, from its direction and tolerance, and from its last key on each side.
Result<Nearness> BindNearness(const StepSpec& spec, const Expr& left, const TypePtr& left_type,
                              const BoundRight& right);

}  // namespace nested_arrow
