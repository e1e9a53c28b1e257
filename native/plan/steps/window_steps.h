// The steps that add columns whose values depend on other rows. See windows.h.
#pragma once

#include "plan/step.h"

namespace nested_arrow {

// `call` is a running function other than rank, of `column` alone, which it knows as `shown`. If it
// is cumulative, that column has the type of its result.
Result<StepPtr> MakeRunningStep(const TypePtr& input, const std::string& name, const Expr& call,
                                const std::string& shown, const std::string& column);

// Each row gets the value that agg would give.
Result<StepPtr> MakeTotalStep(const TypePtr& input, const std::string& name, const Expr& resolved);

// All of its expressions are resolved.
struct Window {
  std::vector<Expr> by, order_by;
  std::vector<KeyOrder> orders;
  // Each has a value for the window, or for each of its rows.
  std::vector<Expr> values;
  std::vector<std::string> names;
};

// `as_one` gives the step that adds the same columns to rows that are all one window.
using OneWindow = Result<StepPtr> (*)(const TypePtr& input, const Window& window);
Result<StepPtr> MakeWindowStep(const TypePtr& input, const Window& window, OneWindow as_one);

}  // namespace nested_arrow
