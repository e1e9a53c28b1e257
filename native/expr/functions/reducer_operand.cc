#include "expr/functions/reducer_operand.h"

#include "base/text.h"

namespace nested_arrow {

Folded FoldedOperand(const Call& call) {
  const NodePtr node = call.operands[0];
  return node->kind == Node::Kind::kFolded ? node->folded
                                           : Folded{.value = node, .level = node->level};
}

NodePtr BesideKey(Graph& graph, NodePtr value, NodePtr key) {
  value = StepToward(graph, value, key->level);
  // A list further out is the same for each key. Its items were meant, which are unrelated.
  return IsList(value->id()) && !Encloses(key->level, value->level) ? graph.Items(value) : value;
}

Result<NodePtr> BindWhere(Call& call) {
  Folded folded = FoldedOperand(call);
  ARROW_ASSIGN_OR_RAISE(const NodePtr condition, call.Take(1, kBooleans));
  ARROW_ASSIGN_OR_RAISE(
      folded.condition,
      folded.condition ? Connect(call.graph, true, {folded.condition, condition}) : condition);
  folded.value = StepToward(call.graph, folded.value, folded.condition->level);
  return call.graph.Hold(folded);
}

Result<NodePtr> BindSortBy(Call& call) {
  Graph& graph = call.graph;
  Folded folded = FoldedOperand(call);
  if (call.expr.names.size() + 1 != call.operands.size())
    return Status::TypeError("each key needs its order");
  std::vector<NodePtr> keys(call.operands.begin() + 1, call.operands.end());
  std::vector<KeyOrder> orders;
  std::ranges::transform(call.expr.names, std::back_inserter(orders), OrderNamed);
  ARROW_ASSIGN_OR_RAISE(
      NodePtr order,
      EncodedKey(graph, keys, orders, std::span(call.expr.operands).subspan(1), "sortBy"));
  // The order so far settles ties.
  if (folded.order)
    ARROW_RETURN_NOT_OK(EncodedKey(graph, {order, folded.order}, {}, {}, "").Value(&order));
  folded.order = order;
  folded.value = BesideKey(graph, folded.value, order);
  return graph.Hold(folded);
}

Result<NodePtr> BindRolling(Call& call) {
  Folded folded = FoldedOperand(call);
  if (folded.width > 0) return Status::TypeError("rolling is given twice");
  ARROW_ASSIGN_OR_RAISE(folded.width, call.Integer(1));
  if (folded.width < 1) return call.Refuse(1, call.operands[1], "a width of 1 or more");
  folded.value = call.graph.Innermost(folded.value);
  return call.graph.Hold(folded);
}

Result<NodePtr> LevelToRunAlong(Call& call, NodePtr level) {
  if (!level && !call.group) {
    return Status::TypeError(
        "this runs along the rows, which only withColumns and filter can do; store its value with "
        "withColumns first");
  }
  call.on_group = !level || level == call.group;
  return level ? level : call.group;
}

Result<Folded> Unfold(Call& call, const Domain* domain) {
  Graph& graph = call.graph;
  Folded folded = FoldedOperand(call);
  if (domain) {
    call.operands[0] = folded.value;
    ARROW_ASSIGN_OR_RAISE(folded.value, call.Take(0, *domain));
  }
  ARROW_ASSIGN_OR_RAISE(const NodePtr held, graph.Hold(folded));
  folded.level = held->level;
  if (folded.width > 0) {
    if (!call.expr.IsOneOf({"sum", "mean", "min", "max", "count", "cumSum", "cumMin", "cumMax"}))
      return Status::TypeError("rolling must come before sum, mean, min, max or count");
    if (folded.condition || folded.order) {
      return Status::TypeError(
          "rolling cannot be used with where or sortBy; leave values out with when(), and order "
          "them with sortItems or over()");
    }
    ARROW_ASSIGN_OR_RAISE(folded.level, LevelToRunAlong(call, folded.level));
    return folded;
  }
  if (!folded.level && IsList(folded.value->id())) {
    folded.value = folded.level = graph.Items(folded.value);
  }
  // A literal has a value for each row of a group.
  if (!folded.level && folded.value->is_constant()) folded.level = call.group;
  call.on_group = folded.level == call.group;
  if (folded.level) return folded;
  return Status::TypeError(call.name(), " has nothing to fold: ", call.Describe(0, folded.value),
                           " and in no list", call.group ? "" : "; use agg or over() to fold rows");
}

Result<NodePtr> CollectFolded(Graph& graph, const Folded& folded, NodePtr values,
                              const TypePtr& type) {
  const auto collect = [&](NodePtr node, const TypePtr& lists) {
    return graph.Collect(folded.level, node, folded.condition, lists);
  };
  if (!folded.order) return collect(values, type);
  if (folded.condition) folded.condition->shared = true;
  const Kernel kernel = [](const Operands& in) -> Result<Data> {
    const Data out = in[0].data->Copy();
    ARROW_ASSIGN_OR_RAISE(out->child_data[0],
                          folds::SortBy(out->child_data[0], folds::Lists(in, 1)));
    return out;
  };
  return graph.Apply(
      {type, kernel},
      {collect(values, type), collect(folded.order, arrow::large_list(folded.order->type))});
}

Result<NodePtr> Reduce(Call& call, const Folded& folded, const TypePtr& type,
                       std::function<Result<Data>(const folds::Lists&)> fold, bool can_fail) {
  Graph& graph = call.graph;
  ARROW_ASSIGN_OR_RAISE(const NodePtr value, graph.Cast(folded.value, folded.value->value_type()));
  const Kernel kernel = [fold = std::move(fold)](const Operands& in) {
    return fold(folds::Lists(in));
  };
  if (folded.width > 0) return graph.Along(folded.level, {type, kernel, can_fail}, {value});
  ARROW_ASSIGN_OR_RAISE(const NodePtr lists,
                        CollectFolded(graph, folded, value, arrow::large_list(value->type)));
  return graph.Apply({type, kernel, can_fail}, {lists});
}

Result<NodePtr> EncodedKey(Graph& graph, std::vector<NodePtr> keys, std::vector<KeyOrder> orders,
                           std::span<const Expr> spelled, std::string_view function) {
  const bool is_in_list = std::ranges::any_of(keys, &Node::level);
  for (size_t k = 0; k < spelled.size(); ++k) {
    if (!is_in_list) keys[k] = InSomeList(graph, keys[k]);
    ARROW_RETURN_NOT_OK(CheckKeyType(*keys[k]->type, Printable(ToString(spelled[k])), function));
  }
  const Kernel kernel = [orders](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, in.AllFull());
    return EncodeKeys(columns, in.length, orders);
  };
  return graph.Apply(
      {.type = arrow::large_binary(), .kernel = kernel, .strict = false, .takes_encoded = true},
      std::move(keys));
}

}  // namespace nested_arrow
