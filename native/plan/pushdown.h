// Moves a plan's work as close to its source as it can go with the same result.
#pragma once

#include "plan/step.h"

namespace nested_arrow {

// Moves each part of each filter toward the source. Returns what may be asked of the source.
// Rows of the result that fail one of the `hints` may be dropped, or kept.
Result<std::vector<ExprPtr>> SinkFilters(std::vector<StepPtr>& steps, const TypePtr& source,
                                         std::vector<Expr> hints);

// Moves each slice before the steps that keep their rows, and joins slices that meet.
void SinkSlices(std::vector<StepPtr>& steps);

// The fields needed of the input of each step, and last those `wanted` of the result.
std::vector<FieldSet> NeededFields(const std::vector<StepPtr>& steps, const FieldSet& wanted);

}  // namespace nested_arrow
