#include "plan/lower.h"

#include "metadata/foreign.h"
#include "nested/unreadable.h"
#include "plan/pushdown.h"
#include "plan/steps/slice.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

// The rows that a leading slice wants. One that counts from the end needs the source's length.
Result<std::optional<RowRange>> LeadingRows(const std::vector<StepPtr>& steps, Source& source) {
  const SliceStep* slice = steps.empty() ? nullptr : AsSlice(steps[0]);
  if (!slice) return std::nullopt;
  if (slice->range()) return slice->range();
  ARROW_ASSIGN_OR_RAISE(auto length, source.CountRows());
  return length ? std::optional(slice->RangeIn(*length)) : std::nullopt;
}

// Returns the fields needed before each step, and after the last.
Result<std::vector<FieldSet>> PushDown(LoweredPlan& plan, const FieldSet& wanted,
                                       std::vector<Expr> join_keys) {
  std::vector<StepPtr>& steps = plan.steps;
  ARROW_ASSIGN_OR_RAISE(const auto conditions,
                        SinkFilters(steps, plan.stored, std::move(join_keys)));
  for (const ExprPtr& condition : conditions)
    (condition->filter ? plan.request.join_keys : plan.request.conditions).push_back(condition);
  SinkSlices(steps);
  ARROW_ASSIGN_OR_RAISE(const auto rows, LeadingRows(steps, *plan.source));
  std::vector<FieldSet> needed = NeededFields(steps, wanted);
  plan.request.rows = rows.value_or(RowRange{});
  plan.request.fields = needed[0].ToRead(*plan.stored);
  ARROW_RETURN_NOT_OK(CheckReadable(*plan.request.fields.Apply(plan.stored)));
  ARROW_ASSIGN_OR_RAISE(plan.reply, plan.source->Ask(plan.request));
  if (rows) steps[0] = SliceStep::Make(plan.stored, rows->After(plan.reply.skipped_rows));
  return needed;
}

}  // namespace

Status Operators::Add(const Step& step, const FieldSet& wanted) {
  if (const std::vector<StepPtr> parts = step.parts(); !parts.empty()) {
    const std::vector<FieldSet> needed = NeededFields(parts, wanted);
    for (size_t i = 0; i < parts.size(); ++i) ARROW_RETURN_NOT_OK(Add(*parts[i], needed[i + 1]));
  }
  ARROW_ASSIGN_OR_RAISE(Operator next, step.Lower(type_, wanted));
  type_ = TypeOf(next);
  const auto* transform = std::get_if<Transform>(&next);
  if (!transform || transform->apply) list_.push_back(next);
  if (const auto* in_order = std::get_if<InOrder>(&next); in_order && in_order->then) {
    type_ = in_order->then->type;
    list_.push_back(*in_order->then);
  }
  Trim(wanted, *step.output());
  return Status::OK();
}

void Operators::Trim(const FieldSet& wanted, const DataType& model) {
  const Projection projection = wanted.In(*type_, model);
  if (projection.whole) return;
  Transform trim = PrepareProjection(type_, projection);
  type_ = trim.type;
  list_.push_back(std::move(trim));
}

bool LoweredPlan::live() const {
  return source->live() || std::ranges::any_of(operators, [](const Operator& any) {
           const auto* in_order = std::get_if<InOrder>(&any);
           return in_order && in_order->live;
         });
}

Result<BoundPlan> BindPlan(const Plan& plan, SourcePtr source) {
  Metadata metadata = source->schema()->metadata();
  const TypePtr stored = RowType(*source->schema());
  ARROW_ASSIGN_OR_RAISE(auto steps, Bind(plan.specs, stored));
  if (!plan.options.share.whole()) metadata = ForOtherRows(metadata);
  for (const StepPtr& step : steps) metadata = step->MetadataAfter(metadata);
  const TypePtr output = steps.empty() ? stored : steps.back()->output();
  return BoundPlan{std::move(source), stored, std::move(steps),
                   arrow::schema(output->fields(), std::move(metadata)), plan.push_down};
}

Result<LoweredPlan> LowerPlan(BoundPlan plan, const FieldSet& wanted, std::vector<Expr> join_keys) {
  LoweredPlan lowered{
      .source = std::move(plan.source), .stored = plan.stored, .steps = std::move(plan.steps)};
  std::vector<FieldSet> needed(lowered.steps.size() + 1, FieldSet::All());
  needed.back() = wanted;
  if (plan.push_down)
    ARROW_RETURN_NOT_OK(PushDown(lowered, wanted, std::move(join_keys)).Value(&needed));
  Operators operators(RowType(*lowered.source->schema()));
  ARROW_RETURN_NOT_OK(CheckReadable(*operators.type()));
  operators.Trim(needed[0], *lowered.stored);
  for (size_t i = 0; i < lowered.steps.size(); ++i) {
    ARROW_RETURN_NOT_OK(operators.Add(*lowered.steps[i], needed[i + 1]));
  }
  lowered.needed = std::move(needed);
  lowered.operators = operators.list();
  lowered.schema = arrow::schema(operators.type()->fields(), plan.schema->metadata());
  return lowered;
}

Result<std::optional<int64_t>> CountWithoutReading(const BoundPlan& plan) {
  const auto countable = [](const StepPtr& step) { return step->CountAfter(0).has_value(); };
  if (!plan.push_down || !std::ranges::all_of(plan.steps, countable)) return std::nullopt;
  ARROW_ASSIGN_OR_RAISE(auto rows, plan.source->CountRows());
  for (const StepPtr& step : plan.steps) rows = rows ? step->CountAfter(*rows) : std::nullopt;
  return rows;
}

}  // namespace nested_arrow
