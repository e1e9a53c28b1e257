#pragma once

#include "binding/convert.h"
#include "plan/plan.h"

namespace nested_arrow {

Plan PlanFromJs(Napi::Object plan);
StepSpec StepFromJs(Napi::Object step);

}  // namespace nested_arrow
