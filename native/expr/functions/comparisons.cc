#include <arrow/compute/api_scalar.h>

#include <cmath>
#include <compare>
#include <unordered_set>

#include "expr/call.h"
#include "expr/exact_order.h"
#include "expr/frame.h"
#include "expr/keys.h"
#include "expr/literals.h"
#include "expr/variants.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/distinct.h"
#include "nested/gather.h"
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

Kernel CompareKeys(bool equal) {
  return [equal](const Operands& in) {
    std::string left, right;
    return TestEach(in, [&](int64_t i) {
      MakeValueKey(*in[0].data, in[0].Slot(i), left);
      MakeValueKey(*in[1].data, in[1].Slot(i), right);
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
      const bool is_like = ((own.first ^ head.first) | (own.second ^ head.second) |
                            (text.size() ^ wanted.size())) == 0;
      return (wanted.size() <= sizeof(head) ? is_like : is_like && text == wanted) == equal;
    };
    ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(texts));
    ARROW_ASSIGN_OR_RAISE(auto bits, MakeBits(in.length, test));
    return ArrayData::Make(arrow::boolean(), in.length, {valid, bits});
  };
}

Kernel CompareAlike(const Relation& relation, Type::type id) {
  return relation.is_equality() && arrow::is_binary_like(id) ? CompareTexts(relation)
                                                             : ArrowKernel(relation.arrow_name);
}

Result<Data> BothNaN(const Operands& in) {
  const auto is_nan = [&](int k, int64_t i) {
    return std::isnan(FloatAt(*in[k].data, in[k].Slot(i)));
  };
  return TestEach(in, [&](int64_t i) { return is_nan(0, i) && is_nan(1, i); });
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

Result<NodePtr> CompareOperands(Call& call, std::string_view function, size_t k) {
  NodePtr left = call.operands[0], right = call.operands[k];
  if (function == "eq" || function == "ne") {
    // Lists are equal as wholes, so only the deeper side is stepped into.
    std::vector<NodePtr> both{left, right};
    EvenOutDepths(call.graph, both);
    std::tie(left, right) = std::pair(both[0], both[1]);
  } else {
    left = call.graph.Innermost(left);
    right = call.graph.Innermost(right);
  }
  ARROW_ASSIGN_OR_RAISE(const NodePtr node, Compare(call.graph, function, left, right));
  if (!node) return Incomparable(call, left, k, right);
  return node;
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

// The items of list literals that a value of `type` can equal.
Result<Data> Members(const DataVector& sets, const TypePtr& type) {
  DataVector parts;
  for (const Data& set : sets) {
    ARROW_ASSIGN_OR_RAISE(auto items, FlattenList(set));
    if (!Spells(*items->type, *type)) {
      return Status::TypeError("values of type ", DescribeType(*type), " and ",
                               DescribeType(*items->type), " do not compare");
    }
    ARROW_ASSIGN_OR_RAISE(items, FitEach(items, type));
    ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*items));
    ARROW_ASSIGN_OR_RAISE(parts.emplace_back(),
                          valid ? Gather(items, SelectBits(valid, items->length)) : items);
  }
  return Concatenate(type, parts);
}

Kernel LookUp(const Data& members) {
  // libarrow hashes the set again for each batch, and tells 0 from -0.
  constexpr int64_t kFew = 1000;
  const Type::type id = members->type->id();
  const bool by_bytes = arrow::is_base_binary_like(id) && !IsVariant(*members->type);
  if (members->length <= kFew && (arrow::is_integer(id) || by_bytes)) {
    using Options = arrow::compute::SetLookupOptions;
    return ArrowKernel("is_in", std::make_shared<Options>(members, Options::EMIT_NULL));
  }
  const auto keys = std::make_shared<std::unordered_set<std::string>>();
  std::string key;
  for (int64_t i = 0; i < members->length; ++i) {
    MakeValueKey(*members, i, key);
    keys->insert(key);
  }
  return [keys](const Operands& in) {
    std::string wanted;
    return TestEach(in, [&](int64_t i) {
      MakeValueKey(*in[0].data, i, wanted);
      return keys->contains(wanted);
    });
  };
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
    for (int64_t i = 0; IsText(items->type->id()) && !IsText(type->id()) && i < items->length;
         ++i) {
      Graph scratch(type);
      ARROW_RETURN_NOT_OK(Adapt(scratch, scratch.Constant(Slice(items, i, 1), true), type));
    }
    has_null |= CountNulls(*items) > 0;
    sets.push_back(set->constant);
  }
  ARROW_ASSIGN_OR_RAISE(auto members, Members(sets, type));
  const Kernel kernel = [has_null, look_up = LookUp(members)](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto found, look_up(in));
    if (!has_null) return found;
    // As in SQL, a value that is not found may yet be the unknown one.
    ARROW_ASSIGN_OR_RAISE(auto bits, TrueBits(found));
    return ArrayData::Make(arrow::boolean(), in.length, {bits, bits});
  };
  return call.graph.Apply({arrow::boolean(), kernel}, {value});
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
  const bool suits_libarrow = type.Equals(*right->value_type()) &&
                              !(arrow::is_decimal(type.id()) && AsDecimal(type).scale() < 0);
  const Kernel kernel = !ordered         ? CompareKeys(function == "eq")
                        : suits_libarrow ? CompareAlike(relation, left->id())
                                         : CompareExactly(relation);
  return graph.Apply({arrow::boolean(), kernel}, {left, right});
}

Result<Search> PrepareSearch(Graph& graph, const TypePtr& list, NodePtr value) {
  // In a graph of its own, since the value may be at the level of this list's items, or deeper.
  const TypePtr type =
      arrow::struct_({arrow::field("list", list), arrow::field("value", value->value_type())});
  const auto inner = std::make_shared<Graph>(type);
  inner->source = graph.source;
  const NodePtr items = inner->Items(inner->Field(inner->input(), 0));
  const NodePtr wanted = value->is_constant() ? inner->Constant(value->constant, value->adapts)
                                              : inner->Field(inner->input(), 1);
  std::vector<NodePtr> both{items, wanted};
  EvenOutDepths(*inner, both);
  if (both != std::vector{items, wanted}) return Search();
  ARROW_ASSIGN_OR_RAISE(NodePtr equal, Compare(*inner, "eq", items, wanted));
  if (!equal) return Search();
  if (arrow::is_floating(items->id()) && arrow::is_floating(wanted->id())) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr nan,
                          inner->Apply({arrow::boolean(), BothNaN}, {items, wanted}));
    ARROW_ASSIGN_OR_RAISE(equal, Connect(*inner, false, {equal, nan}));
  }
  graph.fallible += inner->fallible;
  const NodePtr matches =
      inner->Collect(items, inner->Position(items), equal, arrow::large_list(arrow::int32()));
  return [inner, type, matches](const Data& lists,
                                const Operand& sought) -> Result<PoolVector<int64_t>> {
    const int64_t length = lists->length;
    // A constant is in the graph already.
    ARROW_ASSIGN_OR_RAISE(auto found,
                          Evaluate(matches, MakeBatch(type, length, {lists, sought.data})));
    const int64_t* ends = found->GetValues<int64_t>(1);
    const int32_t* positions = found->child_data[0]->GetValues<int32_t>(1);
    if (length == 0 || ends[length] == ends[0]) return PoolVector<int64_t>(length, -1);
    auto slots = Unfilled<int64_t>(length);
    VisitListBounds(*lists, [&](auto bounds) {
      // With no branch on whether a list has it.
      for (int64_t i = 0; i < length; ++i) {
        const int64_t absent = -int64_t{ends[i + 1] == ends[i]};
        slots[i] = (bounds.begin(i) + positions[(ends[i + 1] - 1) & ~absent]) | absent;
      }
    });
    return slots;
  };
}

Result<NodePtr> ListIncludes(Graph& graph, NodePtr list, NodePtr value) {
  ARROW_ASSIGN_OR_RAISE(const Search search, PrepareSearch(graph, list->value_type(), value));
  if (!search) return nullptr;
  const Kernel kernel = [search](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto lists, in.Full(0));
    ARROW_ASSIGN_OR_RAISE(const auto found, search(lists, in[1]));
    return TestEach(in, [&](int64_t i) { return found[i] >= 0; });
  };
  return graph.Apply({arrow::boolean(), kernel}, {list, value});
}

Result<Data> SetAs(const Expr& is_in, const TypePtr& type) {
  DataVector sets;
  for (size_t k = 1; k < is_in.operands.size(); ++k) {
    const Expr& set = is_in.operands[k];
    if (!set.is_literal() || !IsList(set.literal->type->id()))
      return Status::TypeError("the set of isIn is not a literal list");
    sets.push_back(set.literal);
  }
  return Members(sets, DecodedType(type));
}

Functions ComparisonFunctions() {
  static constexpr Function kAll[] = {
      {"eq", 2, 2, BindRelation},     {"ne", 2, 2, BindRelation},
      {"lt", 2, 2, BindRelation},     {"lte", 2, 2, BindRelation},
      {"gt", 2, 2, BindRelation},     {"gte", 2, 2, BindRelation},
      {"between", 3, 3, BindBetween}, {"isIn", 2, kAnyNumber, BindIsIn},
      {"isNull", 1, 1, BindIsNull},   {"isNotNull", 1, 1, BindIsNull},
      {"isNaN", 1, 1, BindIsNaN}};
  return kAll;
}

}  // namespace nested_arrow
