#include "plan/steps/filter.h"

#include "plan/steps/expressions.h"

namespace nested_arrow {
namespace {

const StepKind kFilter("filter", [](const StepSpec& spec, const TypePtr& input) {
  return FilterStep::Make(input, *spec["condition"].As<ExprPtr>());
});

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
