#include <cmath>
#include <compare>

#include "expr/call.h"
#include "expr/exact_order.h"
#include "expr/keys.h"
#include "expr/literals.h"
#include "expr/value_set.h"
#include "expr/variants.h"
#include "keys/key_filter.h"
#include "nested/cast.h"
#include "nested/distinct.h"
#include "nested/lists.h"
#include "nested/meeting.h"
#include "values/decimal.h"

namespace nested_arrow {
namespace {

using Order = std::partial_ordering;

struct Relation {
  std::string_view name;
  const char* arrow_name;
  bool (*holds)(Order);

  bool is_equality() const { return name == "eq" || name == "ne"; }
};

constexpr Relation kRelations[] = {
    {"eq", "equal", [](Order order) { return order == 0; }},
    {"ne", "not_equal", [](Order order) { return order != 0; }},
    {"lt", "less", [](Order order) { return order < 0; }},
    {"lte", "less_equal", [](Order order) { return order <= 0; }},
    {"gt", "greater", [](Order order) { return order > 0; }},
    {"gte", "greater_equal", [](Order order) { return order >= 0; }}};

// For the pairs that no one type holds, where libarrow would round or fail.
Kernel CompareExactly(const Relation& relation) {
  return [holds = relation.holds](const Operands& in) {
    const ExactOrder order(*in[0].data, *in[1].data);
    return TestEach(in, [&](int64_t i) { return holds(order(in[0].Slot(i), in[1].Slot(i))); });
  };
}

Kernel CompareByKeys(bool equal) {
  return [equal](const Operands& in) {
    std::string left, right;
    int64_t left_slot = -1, right_slot = -1;
    return TestEach(in, [&](int64_t i) {
      if (std::exchange(left_slot, in[0].Slot(i)) != in[0].Slot(i))
        MakeValueKey(*in[0].data, left_slot, left);
      if (std::exchange(right_slot, in[1].Slot(i)) != in[1].Slot(i))
        MakeValueKey(*in[1].data, right_slot, right);
      return (left == right) == equal;
    });
  };
}

// Most texts are told from a short constant by one comparison of words, with no call.
Kernel CompareTexts(const Relation& relation) {
  return [equal = relation.name == "eq",
          any = ArrowKernel(relation.arrow_name)](const Operands& in) -> Result<Data> {
    const ArrayData &texts = *in[0].data, &constant = *in[1].data;
    if (!in[1].constant || !arrow::is_binary_like(texts.type->id()) || !texts.buffers[2] ||
        in.length == 0 || constant.GetNullCount() > 0)
      return any(in);
    const std::string_view wanted = BytesAt(constant, 0);
    const ValueHead head = ValueHead::Of(wanted, wanted.data() + wanted.size());
    const int32_t* offsets = texts.GetValues<int32_t>(1);
    const std::string_view bytes(*texts.buffers[2]);
    const auto test = [=](int64_t i) {
      const std::string_view text(bytes.data() + offsets[i], offsets[i + 1] - offsets[i]);
      const ValueHead own = ValueHead::Of(text, bytes.data() + bytes.size());
      return own.Matches(text, head, wanted) == equal;
    };
    ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(texts));
    ARROW_ASSIGN_OR_RAISE(auto bits, MakeBits(in.length, test));
    return ArrayData::Make(arrow::boolean(), in.length, {valid, bits});
  };
}

// libarrow makes a call for each value.
Kernel CompareDecimal128(const Relation& relation) {
  return [holds = relation.holds](const Operands& in) -> Result<Data> {
    const bool below = holds(Order::less), same = holds(Order::equivalent),
               above = holds(Order::greater);
    // Each relation is one of these two tests, or its opposite, perhaps with the sides exchanged.
    const auto compare = [&](auto left, auto right) {
      const auto is_equal = [=](int64_t i) { return (left(i) == right(i)) == same; };
      const auto is_less = [=](int64_t i) { return (left(i) < right(i)) != same; };
      return below == above ? MakeBits(in.length, is_equal) : MakeBits(in.length, is_less);
    };
    ARROW_ASSIGN_OR_RAISE(auto bits, VisitWords128(in[above != same], in[above == same], compare));
    ARROW_ASSIGN_OR_RAISE(auto valid, in.AllValid());
    return ArrayData::Make(arrow::boolean(), in.length, {valid, bits});
  };
}

Kernel CompareAlike(const Relation& relation, Type::type id) {
  if (id == Type::DECIMAL128) return CompareDecimal128(relation);
  const Kernel direct = relation.is_equality() && arrow::is_binary_like(id)
                            ? CompareTexts(relation)
                            : ArrowKernel(relation.arrow_name);
  return [direct, holds = relation.holds](const Operands& in) {
    if (!in[0].parents && !in[1].parents) return direct(in);
    return TestEach(in, [&](int64_t i) {
      return holds(BytesAt(*in[0].data, in[0].Slot(i)) <=> BytesAt(*in[1].data, in[1].Slot(i)));
    });
  };
}

// Brings two operands to types that compare, and says whether there are any.
Result<bool> Meet(Graph& graph, NodePtr& left, NodePtr& right) {
  // In its partner's unit, a duration compares much faster.
  if (left->id() == Type::DURATION && right->id() == Type::DURATION && right->is_constant())
    right = graph.Constant(right->constant, /*adapts=*/true);
  ARROW_ASSIGN_OR_RAISE(left, Adapt(graph, left, right->type));
  ARROW_ASSIGN_OR_RAISE(right, Adapt(graph, right, left->type));
  const Family family = FamilyOf(left->id());
  if (family == Family::kOther || FamilyOf(right->id()) == Family::kOther) {
    std::vector<NodePtr> both{left, right};
    if (!ToCommonType(graph, both).ok()) return false;
    std::tie(left, right) = std::pair(both[0], both[1]);
  } else if (family != FamilyOf(right->id())) {
    return false;
  }
  ARROW_ASSIGN_OR_RAISE(left, Plain(graph, left));
  ARROW_ASSIGN_OR_RAISE(right, Plain(graph, right));
  const TypePtr type = MeetLeaves(left->value_type(), right->value_type()).common;
  if (type && Widens(*left->value_type(), *type) && Widens(*right->value_type(), *type)) {
    ARROW_ASSIGN_OR_RAISE(left, graph.Cast(left, type));
    ARROW_ASSIGN_OR_RAISE(right, graph.Cast(right, type));
  }
  return true;
}

Status Incomparable(const Call& call, NodePtr left, size_t k, NodePtr right) {
  const auto is_text_column = [](NodePtr node) { return IsText(node->id()) && StoredPath(node); };
  const auto may_be_partition = [&](NodePtr text, NodePtr other) {
    return is_text_column(text) && StoredPath(text)->size() == 1 && !arrow::is_nested(other->id());
  };
  std::string way_out = is_text_column(left) || is_text_column(right) ? "; cast() one of them" : "";
  if (may_be_partition(left, right) || may_be_partition(right, left))
    way_out += ", or, if the text comes from Hive folders, read with partitionTypes: 'infer'";
  return Status::TypeError(call.Describe(0, left), " and ", call.Describe(k, right),
                           ", which do not compare", way_out);
}

std::pair<NodePtr, NodePtr> SidesOf(Call& call, std::string_view function, size_t k) {
  std::vector<NodePtr> both{call.operands[0], call.operands[k]};
  if (function != "eq" && function != "ne")
    return {call.graph.Innermost(both[0]), call.graph.Innermost(both[1])};
  // Lists are equal as wholes, so only the deeper side is stepped into.
  EvenOutDepths(call.graph, both);
  return {both[0], both[1]};
}

Result<NodePtr> CompareOperands(Call& call, std::string_view function, size_t k) {
  const auto [left, right] = SidesOf(call, function, k);
  ARROW_ASSIGN_OR_RAISE(const NodePtr node, Compare(call.graph, function, left, right));
  if (!node) return Incomparable(call, left, k, right);
  return node;
}

Result<NodePtr> BindEqNullSafe(Call& call) {
  const auto [left, right] = SidesOf(call, "eq", 1);
  left->shared = right->shared = true;
  ARROW_ASSIGN_OR_RAISE(const NodePtr equal, CompareOperands(call, "eq", 1));
  const Kernel kernel = [](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data answers, in.Full(0));
    ARROW_ASSIGN_OR_RAISE(const BufferPtr same, TrueBits(answers));
    ARROW_ASSIGN_OR_RAISE(const BufferPtr ours, (Operands{{in[1]}, in.length}.AllValid()));
    ARROW_ASSIGN_OR_RAISE(const BufferPtr theirs, (Operands{{in[2]}, in.length}.AllValid()));
    return TestEach(Operands{{}, in.length}, [&](int64_t i) {
      return BitAt(same, i) | !(BitAt(ours, i) | BitAt(theirs, i));
    });
  };
  return call.graph.Apply(
      {.type = arrow::boolean(), .kernel = kernel, .strict = false, .takes_outer = true},
      {equal, left, right});
}

Result<NodePtr> BindRelation(Call& call) { return CompareOperands(call, call.name(), 1); }

Result<NodePtr> BindBetween(Call& call) {
  call.operands[0]->shared = true;
  ARROW_ASSIGN_OR_RAISE(const NodePtr above, CompareOperands(call, "gte", 1));
  ARROW_ASSIGN_OR_RAISE(const NodePtr below, CompareOperands(call, "lte", 2));
  // Not `and`, whose guard would have the operand computed for two sets of slots.
  return call.graph.Apply(
      {.type = arrow::boolean(), .kernel = ArrowKernel("and_kleene"), .strict = false},
      {above, below});
}

Result<NodePtr> BindIsIn(Call& call) {
  NodePtr value = call.operands[0];
  const NodePtr first = call.operands[1];
  if (!IsList(first->id())) return call.Refuse(1, first, "a list of values");
  const TypePtr& item = ValueType(first->value_type()->field(0)->type());
  while (ListDepth(*value->value_type()) > ListDepth(*item)) value = call.graph.Items(value);
  if (!first->is_constant()) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr node, ListIncludes(call.graph, first, value));
    if (!node) return Incomparable(call, value, 1, call.graph.Items(first));
    return node;
  }
  if (value->id() == Type::NA) return call.graph.Cast(value, arrow::boolean());
  ARROW_ASSIGN_OR_RAISE(value, Plain(call.graph, value));
  const TypePtr type = DecodedType(value->type);
  DataVector sets;
  bool has_null = false;
  for (size_t k = 1; k < call.operands.size(); ++k) {
    const NodePtr set = call.operands[k];
    if (!set->is_constant() || !IsList(set->type->id()))
      return call.Refuse(k, set, "a literal list");
    ARROW_ASSIGN_OR_RAISE(auto items, FlattenList(set->constant));
    ARROW_RETURN_NOT_OK(CheckHasUnit(*items->type, *type));
    if (!Spells(*items->type, *type)) return Incomparable(call, value, k, call.graph.Items(set));
    // Text that is no date or number at all is a mistake, and not merely absent.
    const bool is_parsed =
        IsText(items->type->id()) && !IsText(type->id()) && !call.expr.sets->Has(type);
    for (int64_t i = 0; is_parsed && i < items->length; ++i) {
      Graph scratch(type);
      ARROW_RETURN_NOT_OK(Adapt(scratch, scratch.Constant(Slice(items, i, 1), true), type));
    }
    has_null |= CountNulls(*items) > 0;
    sets.push_back(set->constant);
  }
  ARROW_ASSIGN_OR_RAISE(const ValueSetPtr set, call.expr.sets->For(sets, type));
  const Kernel kernel = [has_null, set](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto found, set->look_up()(in));
    if (!has_null) return found;
    // As in SQL, a value that is not found may yet be the unknown one.
    ARROW_ASSIGN_OR_RAISE(auto bits, TrueBits(found));
    return ArrayData::Make(arrow::boolean(), in.length, {bits, bits});
  };
  return call.graph.Apply({arrow::boolean(), kernel}, {value});
}

Result<NodePtr> BindMayJoin(Call& call) {
  const KeyFilterPtr filter = call.expr.filter;
  if (!filter || !filter->is_filled()) return Status::TypeError("mayJoin has no keys to test by");
  const Kernel kernel = [filter](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(DataVector keys, in.AllFull());
    ARROW_ASSIGN_OR_RAISE(const BufferPtr passing, filter->Test({std::move(keys), in.length}));
    return ArrayData::Make(arrow::boolean(), in.length, {nullptr, passing}, 0);
  };
  return call.graph.Apply({arrow::boolean(), kernel}, call.operands);
}

Result<NodePtr> BindIsNull(Call& call) {
  const Kernel kernel = [wanted = call.name() == "isNull"](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*in[0].data));
    ARROW_ASSIGN_OR_RAISE(auto bits, NotBits(valid, in.length));
    ARROW_ASSIGN_OR_RAISE(bits, wanted ? bits : NotBits(bits, in.length));
    return ArrayData::Make(arrow::boolean(), in.length, {nullptr, bits}, 0);
  };
  return call.graph.Apply(
      {.type = arrow::boolean(), .kernel = kernel, .strict = false, .takes_encoded = true},
      call.operands);
}

Result<NodePtr> BindIsNaN(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr value, call.Take(0, kNumbers));
  const Kernel kernel = [real = arrow::is_floating(value->id())](const Operands& in) {
    return TestEach(in, [&](int64_t i) { return real && std::isnan(FloatAt(*in[0].data, i)); });
  };
  return call.graph.Apply({arrow::boolean(), kernel}, {value});
}

}  // namespace

Result<NodePtr> Compare(Graph& graph, std::string_view function, NodePtr left, NodePtr right) {
  const Relation& relation = *std::ranges::find(kRelations, function, &Relation::name);
  if (IsVariant(left) || IsVariant(right))
    return CompareVariants(graph, left, right, relation.holds, relation.is_equality());
  ARROW_ASSIGN_OR_RAISE(const bool comparable, Meet(graph, left, right));
  const bool ordered = FamilyOf(left->id()) != Family::kOther;
  if (!comparable || !(ordered || relation.is_equality() || left->id() == Type::NA)) return nullptr;
  const DataType& type = *left->value_type();
  // libarrow refuses a negative scale.
  const bool are_alike = type.Equals(*right->value_type()) &&
                         (type.id() == Type::DECIMAL128 || !arrow::is_decimal(type.id()) ||
                          AsDecimal(type).scale() >= 0);
  const Kernel kernel = !ordered    ? CompareByKeys(function == "eq")
                        : are_alike ? CompareAlike(relation, left->id())
                                    : CompareExactly(relation);
  const bool takes_outer = !ordered || (are_alike && arrow::is_base_binary_like(type.id()));
  return graph.Apply({.type = arrow::boolean(), .kernel = kernel, .takes_outer = takes_outer},
                     {left, right});
}

Functions ComparisonFunctions() {
  static constexpr Function kAll[] = {{"eq", 2, 2, BindRelation},
                                      {"ne", 2, 2, BindRelation},
                                      {"lt", 2, 2, BindRelation},
                                      {"lte", 2, 2, BindRelation},
                                      {"gt", 2, 2, BindRelation},
                                      {"gte", 2, 2, BindRelation},
                                      {"between", 3, 3, BindBetween},
                                      {"isIn", 2, kAnyNumber, BindIsIn},
                                      {"isNull", 1, 1, BindIsNull},
                                      {"isNotNull", 1, 1, BindIsNull},
                                      {"isNaN", 1, 1, BindIsNaN},
                                      {"eqNullSafe", 2, 2, BindEqNullSafe},
                                      {"mayJoin", 1, kAnyNumber, BindMayJoin}};
  return kAll;
}

}  // namespace nested_arrow
