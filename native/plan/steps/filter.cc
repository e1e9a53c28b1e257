#include "plan/steps/filter.h"

#include "plan/steps/expressions.h"
#include "plan/steps/windows.h"

namespace nested_arrow {
namespace {

Result<StepPtr> BindFilter(const StepSpec& spec, const TypePtr& input) {
  const ExprPtr given = spec["condition"].As<ExprPtr>();
  Expr condition = *given;
  Composer steps(input);
  ARROW_RETURN_NOT_OK(SplitOffWindows({&condition, 1}, IsOfShard(spec), steps));
  if (steps.empty()) return FilterStep::Make(input, condition);
  ARROW_RETURN_NOT_OK(steps.Add(FilterStep::Make(steps.type(), condition)));
  return steps.Finish("filter " + Spelled(*given));
}

const StepKind kFilter("filter", BindFilter);

}  // namespace

Result<StepPtr> FilterStep::Make(const TypePtr& type, const Expr& condition) {
  ARROW_RETURN_NOT_OK(PrepareCondition(type, condition));
  ARROW_ASSIGN_OR_RAISE(auto resolved, ResolveColumns(condition, type));
  return std::make_shared<FilterStep>(type, std::move(resolved));
}

std::string FilterStep::Describe() const { return "filter " + Spelled(condition_); }

FieldSet FilterStep::Needs(const FieldSet& wanted) const {
  FieldSet needs = wanted;
  AddColumnsUsed(condition_, needs);
  return needs;
}

Result<Operator> FilterStep::Lower(const TypePtr& given, const FieldSet& wanted) const {
  return Costly(PrepareFilter(given, StoppingAtNulls(condition_), wanted.In(*given, *output())));
}

}  // namespace nested_arrow
