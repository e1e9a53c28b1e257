#pragma once

#include "plan/plan.h"

namespace nested_arrow {

// The plan as an input of another. Its source is opened when it is first asked for its schema.
SubplanPtr MakeSubplan(Plan plan);

}  // namespace nested_arrow
