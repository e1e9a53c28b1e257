// Functions that go along a list, and keep its level.

#include "expr/functions/reducer_operand.h"

namespace nested_arrow {
namespace {

using folds::Lists;

Result<NodePtr> RunAlong(Call& call, NodePtr value, const TypePtr& type,
                         std::function<Result<Data>(const Lists&)> scan) {
  Folded folded{.value = value, .width = kMaxInt64};
  ARROW_ASSIGN_OR_RAISE(folded.level, LevelToRunAlong(call, value->level));
  return Reduce(call, folded, type, std::move(scan));
}

// It is a rolling fold with no bound.
Result<NodePtr> BindCumulative(Call& call) {
  ARROW_ASSIGN_OR_RAISE(call.operands[0],
                        call.graph.Hold({.value = call.operands[0], .width = kMaxInt64}));
  return call.name() == "cumSum" ? BindSumOrMean(call) : BindExtreme(call);
}

Result<NodePtr> BindShift(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const int64_t given, call.operands.size() > 1 ? call.Integer(1) : 1);
  if (given < 0) return call.Refuse(1, call.operands[1], "a number of places from 0");
  const int64_t places = std::min(given, kMaxInt64 / 2) * (call.name() == "lag" ? 1 : -1);
  const NodePtr value = call.operands[0];
  return RunAlong(call, value, value->value_type(),
                  [=](const Lists& lists) { return folds::Shift(lists, places); });
}

Result<NodePtr> BindFillForward(Call& call) {
  return RunAlong(call, call.operands[0], call.operands[0]->value_type(), folds::FillForward);
}

Result<NodePtr> BindRank(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr value, call.Take(0, kOrdered));
  ARROW_ASSIGN_OR_RAISE(const bool descending, call.expr.Flag("descending"));
  ARROW_ASSIGN_OR_RAISE(const Ties ties, TiesOf(call.expr));
  return RunAlong(call, value, arrow::int64(),
                  [=](const Lists& lists) { return folds::Rank(lists, descending, ties); });
}

Result<NodePtr> BindRowNumber(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr level, LevelToRunAlong(call, nullptr));
  const Kernel kernel = [](const Operands& in) {
    return MakeEach<int64_t>(arrow::int64(), in.length,
                             [at = in[0].data->GetValues<int32_t>(1)](int64_t i, int64_t& out) {
                               out = int64_t{at[i]} + 1;
                               return true;
                             });
  };
  return call.graph.Apply({arrow::int64(), kernel}, {call.graph.Position(level)});
}

}  // namespace

NodePtr SortedItems(Graph& graph, NodePtr level, NodePtr key) {
  const Kernel kernel = [](const Operands& in) {
    return folds::SortBy(in[0].data->child_data[0], Lists(in, 1));
  };
  return graph.Along(level, {level->type, kernel}, {level, key});
}

NodePtr IsOnlyOne(Graph& graph, NodePtr level, NodePtr key, bool from_end) {
  const Kernel kernel = [=](const Operands& in) {
    return folds::MarkDistinct(Lists(in), from_end);
  };
  return graph.Along(level, {arrow::boolean(), kernel}, {key});
}

Functions RunningFunctions() {
  static constexpr Function kAll[] = {
      {"cumSum", 1, 1, BindCumulative}, {"cumMin", 1, 1, BindCumulative},
      {"cumMax", 1, 1, BindCumulative}, {"lag", 1, 2, BindShift},
      {"lead", 1, 2, BindShift},        {"fillForward", 1, 1, BindFillForward},
      {"rank", 1, 2, BindRank},         {"rowNumber", 0, 0, BindRowNumber}};
  return kAll;
}

}  // namespace nested_arrow
