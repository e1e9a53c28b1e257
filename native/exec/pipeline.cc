#include "exec/pipeline.h"

#include "exec/in_memory.h"
#include "exec/stage.h"

namespace nested_arrow {
namespace {

bool StopsEarly(const Operator& any) {
  const auto* in_order = std::get_if<InOrder>(&any);
  return in_order && in_order->stops_early;
}

Pull Connect(SourcePtr source, std::span<const Operator> operators, Workspace workspace) {
  workspace.live = source->live();
  const bool may_stop_early = std::ranges::any_of(operators, StopsEarly);
  std::vector<Transform> transforms;
  for (; !operators.empty(); operators = operators.subspan(1)) {
    const auto* transform = std::get_if<Transform>(&operators[0]);
    if (!transform) break;
    transforms.push_back(*transform);
  }
  const auto stage = std::make_shared<Stage>(std::move(source), std::move(transforms),
                                             workspace.run, may_stop_early);
  Pull next = [stage] { return stage->Next(); };
  TypePtr type;
  bool knows_file = true;
  for (; !operators.empty(); operators = operators.subspan(1)) {
    const auto* in_order = std::get_if<InOrder>(&operators[0]);
    if (!in_order) break;
    workspace.live |= in_order->live;
    next = in_order->start(std::move(next), workspace);
    type = in_order->type;
    knows_file &= !in_order->mixes_batches;
  }
  if (operators.empty()) return next;
  const auto file = [stage, knows_file] { return knows_file ? stage->file() : ""; };
  return Connect(PulledSource(arrow::schema(type->fields()), workspace.live, std::move(next), file),
                 operators, workspace);
}

Result<DataVector> Apply(const Operator& any, const Chunks& table, bool may_cut,
                         const Workspace& workspace) {
  if (const auto* in_order = std::get_if<InOrder>(&any)) {
    return Drain(in_order->start(
        [&table, next = size_t{0}]() mutable -> Result<Data> {
          while (next < table.chunks().size() && table.chunks()[next]->length == 0) ++next;
          return next < table.chunks().size() ? table.chunks()[next++] : nullptr;
        },
        workspace));
  }
  const auto& transform = std::get<Transform>(any);
  if (!may_cut || !transform.costly || table.length() <= kDefaultBatchRows) {
    return transform.ApplyToAll(table.chunks());
  }
  return Drain(Connect(TableSource(table), {&any, 1}, workspace));
}

}  // namespace

Pipeline Pipeline::Start(LoweredPlan plan, const ReadOptions& options) {
  const bool live = plan.live();
  Pull next = Connect(std::move(plan.source), plan.operators, {options.run});
  if (options.batch_rows) next = InBatchesOf(*options.batch_rows, std::move(next));
  return {std::move(plan.schema), std::move(next), live};
}

Result<Chunks> ApplyStep(const Chunks& table, const StepSpec& spec, bool may_cut) {
  const Workspace workspace{std::make_shared<RunContext>()};
  ARROW_ASSIGN_OR_RAISE(auto step, Bind(spec, table.type()));
  Operators operators(table.type());
  operators.Trim(step->Needs(FieldSet::All()), *table.type());
  ARROW_RETURN_NOT_OK(operators.Add(*step, FieldSet::All()));
  const Metadata metadata = step->MetadataAfter(table.metadata());
  Chunks result(table.type(), table.chunks(), metadata);
  for (const Operator& any : operators.list()) {
    ARROW_ASSIGN_OR_RAISE(auto batches, Apply(any, result, may_cut, workspace));
    result = Chunks(TypeOf(any), std::move(batches), metadata);
  }
  return result;
}

}  // namespace nested_arrow
