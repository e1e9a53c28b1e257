// What is inside `over` is bound as in agg, for a list of rows. Its largest parts that have a value
// for the window or for each of its rows go to a window step, which makes such lists.
//
// All the rows together, or a window that is larger than memory, cannot be a list. They are
// streamed instead, with a step for each function: a running one needs only a few rows at a time, a
// total is what agg gives, and a rank is a running count after a sort.
#include "plan/steps/windows.h"

#include "base/text.h"
#include "expr/binder.h"
#include "expr/call.h"
#include "expr/literals.h"
#include "plan/steps/keys.h"
#include "plan/steps/window_steps.h"

namespace nested_arrow {
namespace {

// The value that a running function goes along, or null if the call is none or has none.
Expr* RunningOperand(Expr& call) {
  if (call.kind != Expr::Kind::kCall || call.operands.empty()) return nullptr;
  Expr& first = call.operands[0];
  if (first.Is("rolling") && !first.operands.empty() &&
      call.IsOneOf({"sum", "mean", "min", "max", "count"}))
    return &first.operands[0];
  return std::ranges::count(RunningFunctions(), call.function, &Function::name) ? &first : nullptr;
}

Result<NodePtr> LevelIn(Graph& graph, const Expr& expr) {
  ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(graph, expr));
  return bound.node->level;
}

Status StreamRank(Expr& rank, Composer& steps) {
  ARROW_ASSIGN_OR_RAISE(const bool descending, rank.Flag("descending"));
  ARROW_ASSIGN_OR_RAISE(const Ties ties, TiesOf(rank));
  ARROW_ASSIGN_OR_RAISE(const Expr value, steps.Compute(rank.operands[0]));
  ARROW_ASSIGN_OR_RAISE(const Expr position, steps.Number());
  ARROW_RETURN_NOT_OK(steps.Sort({value}, {{descending}}));
  // In a struct, NaN equals NaN.
  Expr boxed = Expr::Call("struct", {value});
  boxed.names = {"value"};
  const Expr is_new =
      Expr::Call("not", {Expr::Call("eqNullSafe", {boxed, Expr::Call("lag", {boxed})})});
  Expr number = Expr::Call("rowNumber", {});
  if (ties == Ties::kMin) number = Expr::Call("cumMax", {Expr::Call("when", {is_new, number})});
  if (ties == Ties::kDense) number = Expr::Call("cumSum", {is_new});
  ARROW_ASSIGN_OR_RAISE(
      rank, steps.Compute(Expr::Call("when", {Expr::Call("isNotNull", {value}), number})));
  return steps.Sort({position});
}

// For all the rows as one window. What is left of `expr` means the same outside of one.
Status Stream(Expr& expr, Graph& group, Composer& steps) {
  if (!expr.Has(&Expr::on_group)) return Status::OK();
  if (!expr.prepares_reducer()) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr level, LevelIn(group, expr));
    if (!level) {
      const std::string name = steps.Temporary(ToString(expr));
      ARROW_RETURN_NOT_OK(steps.Add(MakeTotalStep(steps.type(), name, expr)));
      expr = Expr::Column({{name}});
      return Status::OK();
    }
  }
  if (expr.on_group && expr.Is("position")) {
    ARROW_ASSIGN_OR_RAISE(const Expr position, steps.Number());
    expr = Expr::Cast(position, arrow::int32());
    return Status::OK();
  }
  for (Expr& operand : expr.operands) ARROW_RETURN_NOT_OK(Stream(operand, group, steps));
  return expr.on_group && expr.Is("rank") ? StreamRank(expr, steps) : Status::OK();
}

Result<StepPtr> AsOneWindow(const TypePtr& input, const Window& window) {
  Composer steps(input);
  steps.Reserve(window.names);
  std::optional<Expr> position;
  if (!window.order_by.empty()) {
    ARROW_ASSIGN_OR_RAISE(position, steps.Number());
    ARROW_RETURN_NOT_OK(steps.Sort(window.order_by, window.orders));
  }
  Graph group(arrow::large_list(input));
  for (size_t k = 0; k < window.values.size(); ++k) {
    Expr value = window.values[k];
    ARROW_RETURN_NOT_OK(Stream(value, group, steps));
    ARROW_RETURN_NOT_OK(steps.Set({{window.names[k]}}, {value}));
  }
  if (position) ARROW_RETURN_NOT_OK(steps.Sort({*position}));
  return steps.Finish("window");
}

class WindowSplitter {
 public:
  WindowSplitter(bool is_of_shard, Composer& steps) : is_of_shard_(is_of_shard), steps_(steps) {}

  // Gives whether the expression now has columns that Flush is yet to add.
  Result<bool> Split(Expr& expr, bool is_in_window) {
    const bool is_over = expr.Is("over") && expr.operands.size() == expr.names.size() + 1;
    bool waits = false;
    for (size_t k = 0; k < expr.operands.size(); ++k) {
      ARROW_ASSIGN_OR_RAISE(const bool own,
                            Split(expr.operands[k], is_over ? k == 0 : is_in_window));
      waits |= own;
    }
    if (!is_over && (is_in_window || !(expr.Is("rowNumber") || RunningOperand(expr)))) return waits;
    if (waits) ARROW_RETURN_NOT_OK(Flush());
    return is_over ? SplitOver(expr) : SplitRunning(expr);
  }

  Status Flush() {
    for (const Window& window : std::exchange(windows_, {}))
      ARROW_RETURN_NOT_OK(steps_.Add(MakeWindowStep(steps_.type(), window, AsOneWindow)));
    return Status::OK();
  }

 private:
  Result<bool> SplitOver(Expr& over) {
    Window keys;
    for (size_t k = 0; k < over.names.size(); ++k) {
      const bool orders = over.names[k] != "by";
      ARROW_ASSIGN_OR_RAISE((orders ? keys.order_by : keys.by).emplace_back(),
                            ResolveKey(over.operands[k + 1], steps_.type(), "over"));
      if (orders) keys.orders.push_back(OrderNamed(over.names[k]));
    }
    Graph group(arrow::large_list(steps_.type()));
    ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(group, over.operands[0]));
    // A list of all the rows is shared by them in a window step, and would be copied in a stream.
    const auto is_held = [](const Expr& part) {
      return part.on_group && part.IsOneOf({"rank", "list"});
    };
    const bool streams = over.names.empty() && !bound.expr->Has(is_held);
    over = *bound.expr;
    if (!over.Has(&Expr::on_group)) return false;
    if (streams) {
      ARROW_RETURN_NOT_OK(Stream(over, group, steps_));
      return Split(over, false);
    }
    ARROW_RETURN_NOT_OK(Extract(over, group, WindowWith(std::move(keys))));
    return true;
  }

  // Values with the same keys share a step.
  Window& WindowWith(Window keys) {
    Graph graph(steps_.type());
    const auto is_same = [&](const Expr& a, const Expr& b) {
      const auto ours = Bind(graph, a), theirs = Bind(graph, b);
      return ours.ok() && theirs.ok() && ours->node == theirs->node;
    };
    for (Window& window : windows_) {
      if (window.orders == keys.orders && std::ranges::equal(window.by, keys.by, is_same) &&
          std::ranges::equal(window.order_by, keys.order_by, is_same))
        return window;
    }
    return windows_.emplace_back(std::move(keys));
  }

  Status Extract(Expr& expr, Graph& group, Window& window) {
    if (!expr.Has(&Expr::on_group)) return Status::OK();
    if (!expr.prepares_reducer()) {
      ARROW_ASSIGN_OR_RAISE(const NodePtr level, LevelIn(group, expr));
      if (!level || level == group.Items(group.input())) {
        window.names.push_back(steps_.Temporary(ToString(expr)));
        window.values.push_back(std::exchange(expr, Expr::Column({{window.names.back()}})));
        return Status::OK();
      }
    }
    for (Expr& operand : expr.operands) ARROW_RETURN_NOT_OK(Extract(operand, group, window));
    return Status::OK();
  }

  Result<bool> SplitRunning(Expr& call) {
    Expr* const operand = RunningOperand(call);
    if (operand) {
      if (operand->prepares_reducer()) return false;
      Graph graph(steps_.type());
      ARROW_ASSIGN_OR_RAISE(const Bound bound, Bind(graph, *operand));
      const bool steps_in =
          IsList(bound.node->id()) && !call.IsOneOf({"lag", "lead", "fillForward"});
      if (bound.node->level || steps_in) return false;
    }
    if (is_of_shard_) {
      return Status::NotImplemented(Printable(ToString(call)),
                                    " runs along all the rows, but these are one shard of them; "
                                    "use over({ by }) in a conversion, or leave out the shards");
    }
    if (!operand) {
      ARROW_ASSIGN_OR_RAISE(const Expr position, steps_.Number());
      ARROW_ASSIGN_OR_RAISE(const Expr one, IntegerLiteral(1));
      call = Expr::Call("add", {position, one});
      return false;
    }
    const std::string text = ToString(call), shown = ToString(*operand);
    // In a window, a reducer in the operand could take the rows for its list.
    if (!operand->is_column()) ARROW_RETURN_NOT_OK(steps_.Compute(*operand).Value(operand));
    if (call.Is("rank")) {
      call = Expr::Call("over", {call});
      return SplitOver(call);
    }
    ARROW_ASSIGN_OR_RAISE(const Evaluation result, PrepareWindowValue(steps_.type(), call));
    ARROW_ASSIGN_OR_RAISE(const Evaluation own, PrepareEvaluation(steps_.type(), *operand));
    const bool widens = call.Is("cumSum") || (call.IsOneOf({"cumMin", "cumMax"}) &&
                                              !result.type->Equals(ValueType(own.type)));
    const std::string column = steps_.Temporary(shown), name = steps_.Temporary(text);
    ARROW_RETURN_NOT_OK(
        steps_.Set({{column}}, {widens ? Expr::Cast(*operand, result.type) : *operand}));
    *operand = Expr::Column({{shown}});
    ARROW_RETURN_NOT_OK(steps_.Add(MakeRunningStep(steps_.type(), name, call, shown, column)));
    call = Expr::Column({{name}});
    return false;
  }

  const bool is_of_shard_;
  Composer& steps_;
  std::vector<Window> windows_;
};

}  // namespace

Status SplitOffWindows(std::span<Expr> exprs, bool is_of_shard, Composer& steps) {
  WindowSplitter splitter(is_of_shard, steps);
  for (Expr& expr : exprs) ARROW_RETURN_NOT_OK(splitter.Split(expr, false));
  return splitter.Flush();
}

}  // namespace nested_arrow
