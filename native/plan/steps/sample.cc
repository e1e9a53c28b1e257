// Each row draws a number from its position and the seed, and those with the lowest are kept.
#include "expr/literals.h"
#include "expr/spelling.h"
#include "plan/steps/composite.h"
#include "plan/steps/filter.h"

namespace nested_arrow {
namespace {

Result<StepPtr> BindSample(const StepSpec& spec, const TypePtr& input) {
  const auto seed = spec["seed"].As<int64_t>();
  Composer steps(input);
  ARROW_ASSIGN_OR_RAISE(const Expr position, steps.Number());
  ARROW_ASSIGN_OR_RAISE(const Expr start, IntegerLiteral(seed));
  const Expr drawn = Expr::Call("random", {position, start});
  std::string size;
  if (const auto rows = spec["rows"].IfGiven<int64_t>()) {
    ARROW_RETURN_NOT_OK(steps.Sort({drawn}, {}, std::max<int64_t>(*rows, 0)));
    ARROW_RETURN_NOT_OK(steps.Sort({position}));
    size = std::to_string(*rows);
  } else {
    const auto fraction = spec["fraction"].As<double>();
    ARROW_ASSIGN_OR_RAISE(const Expr bound, FloatLiteral(fraction));
    ARROW_RETURN_NOT_OK(
        steps.Add(FilterStep::Make(steps.type(), Expr::Call("lt", {drawn, bound}))));
    size = SpellNumber(fraction) + " of the";
  }
  return steps.Finish("sample " + size + " rows, with the seed " + std::to_string(seed));
}

const StepKind kSample("sample", BindSample);

}  // namespace
}  // namespace nested_arrow
