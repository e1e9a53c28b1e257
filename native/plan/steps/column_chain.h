#pragma once

#include "plan/step.h"

namespace nested_arrow {

// One step for a long run of `withColumns` at the start of `specs`, which loses them. Null if there
// is none. Each of them would else have a row type of its own, as wide as all before it have made
// it.
Result<StepPtr> BindColumnChain(std::span<const StepSpec>& specs, const TypePtr& input);

}  // namespace nested_arrow
