#include "expr/call.h"

#include "base/text.h"
#include "nested/cast.h"
#include "variant/type.h"

namespace nested_arrow {

const Domain kBooleans{"a boolean", [](Type::type id) { return id == Type::BOOL; }, arrow::boolean};
const Domain kNumbers{"a number", IsNumber, arrow::float64};
const Domain kIntegers{"an integer", [](Type::type id) { return arrow::is_numeric(id); },
                       arrow::int64};
const Domain kTexts{"text", IsText, arrow::utf8};
const Domain kOrdered{
    "values that have an order",
    [](Type::type id) { return !arrow::is_nested(id) && !arrow::is_interval(id); }, arrow::null};

Result<NodePtr> Plain(Graph& graph, NodePtr node) {
  switch (node->id()) {
    case Type::STRING_VIEW:
      return graph.Cast(node, arrow::large_utf8());
    case Type::BINARY_VIEW:
      return graph.Cast(node, arrow::large_binary());
    case Type::HALF_FLOAT:
      return graph.Cast(node, arrow::float32());
    case Type::DECIMAL32:
    case Type::DECIMAL64: {
      const auto& decimal = checked_cast<const arrow::DecimalType&>(*node->value_type());
      return graph.Cast(node, arrow::decimal128(decimal.precision(), decimal.scale()));
    }
    default:
      return node;
  }
}

NodePtr StepToward(Graph& graph, NodePtr node, NodePtr level) {
  while (IsList(node->id()) && Encloses(graph.Items(node), level)) node = graph.Items(node);
  return node;
}

Result<NodePtr> Call::Take(size_t k, const Domain& domain) {
  const NodePtr node = graph.Innermost(operands[k]);
  if (node->id() == Type::NA) return graph.Cast(node, domain.null_as());
  if (!domain.holds(node->id())) return Refuse(k, node, domain.name);
  return Plain(graph, node);
}

Result<NodePtr> Call::TakeIndex(size_t k) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr index, Take(k, kIntegers));
  if (index->adapts && !Integer(k).ok()) return Refuse(k, index, kIntegers.name);
  return graph.Cast(index, arrow::int64());
}

Result<NodePtr> Call::TakeList(size_t k) {
  const NodePtr node = operands[k];
  if (node->id() == Type::NA) return graph.Cast(node, arrow::list(arrow::null()));
  if (!IsList(node->id())) {
    const Status refusal = Refuse(k, node, "a list");
    return node->level ? refusal.WithMessage(refusal.message(), "; make one with list()") : refusal;
  }
  if (node->id() != Type::MAP) return node;
  const TypePtr type = arrow::list(EntryType(*node->value_type()));
  return graph.Apply({type, [type](const Operands& in) { return Retype(in[0].data, type); }},
                     {node});
}

Result<std::string> Call::Text(size_t k) const {
  const NodePtr node = operands[k];
  if (!node->is_constant() || !IsText(node->type->id()) || IsNullAt(*node->constant, 0))
    return Refuse(k, node, "literal text");
  return std::string(BytesAt(*node->constant, 0));
}

Result<int64_t> Call::Integer(size_t k) const {
  const NodePtr node = operands[k];
  if (node->is_constant() && arrow::is_numeric(node->id()) && !IsNullAt(*node->constant, 0)) {
    if (const auto value = Convert(node->constant, arrow::int64()); value.ok())
      return IntegerAt(**value, 0);
  }
  return Refuse(k, node, "a literal integer");
}

std::string Call::Describe(size_t k, NodePtr node) const {
  const char* verb = node->level == operands[k]->level ? " is " : " holds ";
  return Printable(ToString(expr.operands[k])) + verb + DescribeType(*node->value_type());
}

Status Call::Refuse(size_t k, NodePtr node, std::string_view expected) const {
  return Status::TypeError(name(), " needs ", expected, ", but ", Describe(k, node),
                           IsVariant(*node->value_type()) ? "; cast() it first" : "");
}

}  // namespace nested_arrow
