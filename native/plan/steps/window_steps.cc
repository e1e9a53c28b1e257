#include "plan/steps/window_steps.h"

#include "expr/kernel.h"
#include "nested/cast.h"
#include "plan/lower.h"
#include "plan/steps/composite.h"
#include "plan/steps/keys.h"
#include "rows/added_columns.h"
#include "rows/running.h"
#include "rows/window.h"

namespace nested_arrow {
namespace {

// From the type of the fields that are used, the work that gives just the new columns.
using PrepareColumns = std::function<Result<InOrder>(const TypePtr& used)>;

TypePtr Beside(const DataType& left, const DataType& right) {
  FieldVector fields = left.fields();
  fields.insert(fields.end(), right.fields().begin(), right.fields().end());
  return arrow::struct_(std::move(fields));
}

class AddingColumns final : public Step {
 public:
  // Rows with different keys `by` have no effect on each other.
  static Result<StepPtr> Make(const TypePtr& input, FieldSet used, std::vector<Expr> by,
                              PrepareColumns prepare) {
    ARROW_ASSIGN_OR_RAISE(const InOrder work, prepare(KeptFields(input, used, *input).type));
    return std::make_shared<AddingColumns>(input, work.type, std::move(used), std::move(by),
                                           std::move(prepare));
  }

  AddingColumns(const TypePtr& input, TypePtr added, FieldSet used, std::vector<Expr> by,
                PrepareColumns prepare)
      : Step(input, Beside(*input, *added)),
        added_(std::move(added)),
        used_(std::move(used)),
        by_(std::move(by)),
        prepare_(std::move(prepare)) {}

  std::string Describe() const override { return "window"; }
  bool keeps_rows() const override { return true; }
  std::optional<Names> Origin(const Names& path) const override { return path; }
  bool Passes(const Expr& condition) const override {
    return !by_.empty() && IsOnKeys(condition, by_, *input());
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    FieldSet needs = wanted.Matching(*output(), *input());
    if (Matters(wanted)) needs.Add(used_);
    return needs;
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    if (!Matters(wanted)) return Transform{given};
    const KeptFields used(given, used_, *input()),
        kept(given, wanted.Matching(*output(), *input()), *input());
    ARROW_ASSIGN_OR_RAISE(const InOrder work, prepare_(used.type));
    const AddedColumns columns{
        used, kept, kept.type, work.start, Beside(*kept.type, *work.type), "a window"};
    return OnAllRows(columns.type, [columns](Pull input, const Workspace& workspace) {
      return AddColumns(std::move(input), columns, workspace);
    });
  }

 private:
  bool Matters(const FieldSet& wanted) const {
    return std::ranges::any_of(added_->fields(),
                               [&](const FieldPtr& field) { return wanted.Find(field->name()); });
  }

  TypePtr added_;
  FieldSet used_;
  std::vector<Expr> by_;
  PrepareColumns prepare_;
};

Result<int64_t> SpanOf(const Expr& call) {
  if (call.operands.size() < 2) return 1;
  if (!call.operands[1].is_literal())
    return Status::TypeError(call.function, " needs a literal integer");
  ARROW_ASSIGN_OR_RAISE(const Data count, Convert(call.operands[1].literal, arrow::int64()));
  return std::min(IntegerAt(*count, 0), kMaxInt64 / 4);
}

Result<InOrder> PrepareRunning(const std::string& name, const Expr& call, const std::string& shown,
                               const TypePtr& used) {
  Running running;
  running.row = DecodedType(used);
  const TypePtr row = arrow::struct_({running.row->field(0)->WithName(shown)});
  ARROW_ASSIGN_OR_RAISE(running.function, PrepareWindowValue(row, call));
  running.result = arrow::struct_({running.function.AsField(name)});
  if (call.operands[0].Is("rolling")) {
    ARROW_ASSIGN_OR_RAISE(running.block, SpanOf(call.operands[0]));
    running.before = running.block - 1;
  } else if (call.IsOneOf({"lag", "lead"})) {
    ARROW_ASSIGN_OR_RAISE((call.Is("lag") ? running.before : running.after), SpanOf(call));
  } else {
    running.carries_result = true;
  }
  return InOrder{running.result, [running](Pull input, const Workspace& workspace) {
                   return RunAlongRows(std::move(input), running, workspace);
                 }};
}

// The one row that `total` gives, again and again.
Pull Repeating(Pull total, int64_t part_bytes) {
  return [=, rows = Data()]() mutable -> Result<Data> {
    if (rows) return rows;
    ARROW_ASSIGN_OR_RAISE(const Data row, total());
    ARROW_ASSIGN_OR_RAISE(rows, Repeated(row, RowsPerPart(1, ApproximateBytes(*row), part_bytes)));
    return rows;
  };
}

// Gives the `wanted` fields of the step's output.
Result<Pull> RunStep(const Step& step, const FieldSet& wanted, Pull rows,
                     const Workspace& workspace) {
  Operators operators(step.input());
  ARROW_RETURN_NOT_OK(operators.Add(step, wanted));
  for (const Operator& any : operators.list()) {
    if (const auto* in_order = std::get_if<InOrder>(&any)) {
      rows = in_order->start(std::move(rows), workspace);
      continue;
    }
    const auto apply = [transform = std::get<Transform>(any)](const Data& batch) {
      return transform.ApplyToAll({batch});
    };
    rows = RunBatchTasks(workspace, ForEachBatch<DataVector>(std::move(rows), apply));
  }
  return rows;
}

Result<InOrder> PrepareWindow(const Window& window, OneWindow as_one, const TypePtr& given) {
  const TypePtr row = DecodedType(given);
  const KeptFields used(row, WithColumnsOf(window.values, {}), *row);
  Windowing windowing{.row = row, .orders = window.orders, .used = used};
  ARROW_ASSIGN_OR_RAISE(windowing.by, PrepareKeys(row, window.by));
  ARROW_ASSIGN_OR_RAISE(windowing.order_by, PrepareKeys(row, window.order_by));
  FieldVector fields;
  FieldSet added;
  for (size_t k = 0; k < window.values.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(windowing.values.emplace_back(),
                          PrepareWindowValue(used.type, window.values[k]));
    const Evaluation& value = windowing.values.back();
    windowing.copies_rows |= value.depth > 0 && !arrow::is_fixed_width(value.type->id()) &&
                             window.values[k].Has([](const Expr& part) {
                               return part.on_group && !part.IsOneOf({"lag", "lead"});
                             });
    fields.push_back(value.AsField(window.names[k]));
    added.Add(Names{window.names[k]}, FieldSet::All());
  }
  const TypePtr result = windowing.result = arrow::struct_(std::move(fields));
  windowing.stream_one = [=](Pull rows, const Workspace& workspace) -> Result<Pull> {
    ARROW_ASSIGN_OR_RAISE(const StepPtr step, as_one(row, window));
    ARROW_ASSIGN_OR_RAISE(const Pull values, RunStep(*step, added, std::move(rows), workspace));
    return Pull([values, result]() -> Result<Data> {
      ARROW_ASSIGN_OR_RAISE(const Data batch, values());
      return batch ? Convert(batch, result) : batch;
    });
  };
  return InOrder{result, [windowing](Pull input, const Workspace& workspace) {
                   return WindowRows(std::move(input), windowing, workspace);
                 }};
}

}  // namespace

Result<StepPtr> MakeRunningStep(const TypePtr& input, const std::string& name, const Expr& call,
                                const std::string& shown, const std::string& column) {
  return AddingColumns::Make(input, WithColumnsOf({Expr::Column({{column}})}, {}), {},
                             std::bind_front(PrepareRunning, name, call, shown));
}

Result<StepPtr> MakeTotalStep(const TypePtr& input, const std::string& name, const Expr& resolved) {
  const StepSpec agg{"groupBy",
                     {{"keys", {Argument::List()}},
                      {"names", ToArgument(Names{name})},
                      {"values", ToArgument(std::vector{resolved})}}};
  return AddingColumns::Make(
      input, WithColumnsOf({resolved}, {}), {}, [agg](const TypePtr& used) -> Result<InOrder> {
        ARROW_ASSIGN_OR_RAISE(const StepPtr step, Bind(agg, used));
        ARROW_ASSIGN_OR_RAISE(const Operator lowered, step->Lower(used, FieldSet::All()));
        return InOrder{
            TypeOf(lowered),
            [start = std::get<InOrder>(lowered).start](Pull input, const Workspace& workspace) {
              return Repeating(start(std::move(input), workspace), PartBytes(*workspace.run));
            }};
      });
}

Result<StepPtr> MakeWindowStep(const TypePtr& input, const Window& window, OneWindow as_one) {
  const FieldSet used =
      WithColumnsOf(window.by, WithColumnsOf(window.order_by, WithColumnsOf(window.values, {})));
  return AddingColumns::Make(input, used, window.by,
                             std::bind_front(PrepareWindow, window, as_one));
}

}  // namespace nested_arrow
