#include "expr/pruning.h"

#include <cmath>
#include <ranges>

#include "expr/exact_order.h"
#include "expr/kernel.h"
#include "expr/keys.h"
#include "expr/literals.h"
#include "expr/transforms.h"
#include "expr/value_set.h"
#include "nested/cast.h"

namespace nested_arrow {
namespace {

// A field of the row, or the items of one.
struct Place {
  TypePtr type;
  FieldIndices indices;

  void Enter(int child) {
    type = WithUuids(type->field(child))->type();
    indices.push_back(child);
  }

  bool Enter(const FieldNames& names) {
    for (const std::string& name : names) {
      bool in_map = false;
      for (; IsList(type->id()); Enter(0)) in_map = type->id() == Type::MAP;
      if (type->id() != Type::STRUCT) return false;
      int child = checked_cast<const arrow::StructType&>(*type).GetFieldIndex(name);
      if (in_map) child = name == "key" ? 0 : name == "value" ? 1 : -1;
      if (child < 0) return false;
      Enter(child);
    }
    return true;
  }

  bool is_leaf() const { return !arrow::is_nested(DecodedType(type)->id()); }
};

// Where some slot may be true, and where some slot may be false. Null is neither.
struct Outcomes {
  RangeSet yes, no;

  Outcomes Negated() const { return {no, yes}; }
  Outcomes And(const Outcomes& other) const { return {yes & other.yes, no | other.no}; }
  Outcomes Or(const Outcomes& other) const { return {yes | other.yes, no & other.no}; }
};

// The relation that holds with the operands swapped.
std::optional<std::string> Mirrored(const std::string& relation) {
  if (relation == "eq" || relation == "ne") return relation;
  if (relation == "lt" || relation == "lte") return "g" + relation.substr(1);
  if (relation == "gt" || relation == "gte") return "l" + relation.substr(1);
  return std::nullopt;
}

bool IsScalar(const Expr& expr) {
  return expr.is_literal() && !arrow::is_nested(DecodedType(expr.literal->type)->id());
}

// Of two slots of one leaf type, which are not null.
std::partial_ordering OrderOf(const ArrayData& left, int64_t i, const ArrayData& right, int64_t j) {
  const Type::type id = left.type->id();
  if (id == Type::BOOL) return BoolAt(left, i) <=> BoolAt(right, j);
  if (arrow::is_floating(id)) return FloatAt(left, i) <=> FloatAt(right, j);
  if (IsBytes(id)) return BytesAt(left, i) <=> BytesAt(right, j);
  return ExactOrder(left, right)(i, j);
}

// Bounds are compared by the expressions that would compare the values, so that a literal of any
// type means here just what it means in the filter.
class Leaf {
 public:
  explicit Leaf(LeafStatistics statistics) : known_(std::move(statistics)) {
    const TypePtr& type = known_.min->type;
    bounds_ = MakeBatch(arrow::struct_({arrow::field("min", type), arrow::field("max", type)}),
                        known_.min->length, {known_.min, known_.max});
    sound_.assign(known_.zones.size(), true);
    // Not so with a NaN, or in the wrong order.
    sound_ = Is(true, Expr::Call("lte", {Min(), Max()}));
  }

  Outcomes IsNull() const {
    return {Zones([&](size_t i) { return known_.zones[i].may_have_nulls; }), Values({})};
  }

  Outcomes Compare(const std::string& relation, const Expr& literal) const {
    if (relation == "ne") return Compare("eq", literal).Negated();
    const auto test = [&](const std::string& name, Expr bound) {
      return Expr::Call(name, {std::move(bound), literal});
    };
    if (relation == "eq") {
      Flags absent = Is(false, Conjunction({test("lte", Min()), test("gte", Max())}));
      if (known_.may_hold && Spells(*literal.literal->type, *type())) {
        const Data value = FitEach(literal.literal, type()).ValueOr(nullptr);
        if (value && !IsNullAt(*value, 0)) LookUp(value, absent);
      }
      return Unless(absent, Conjunction({test("eq", Min()), test("eq", Max())}));
    }
    const bool below = relation[0] == 'l';
    return Unless(Is(false, test(relation, below ? Min() : Max())),
                  test(relation, below ? Max() : Min()));
  }

  Outcomes StartsWith(const Expr& prefix) const {
    const auto test = [&](const char* name, Expr bound) {
      return Expr::Call(name, {std::move(bound), prefix});
    };
    const Expr starts_early = Expr::Call("or", {test("lte", Min()), test("startsWith", Min())});
    return Unless(Is(false, Conjunction({test("gte", Max()), starts_early})),
                  Conjunction({test("startsWith", Min()), test("startsWith", Max())}));
  }

  Outcomes IsIn(const Expr& is_in) const {
    Flags absent(sound_.size());
    const ValueSetPtr set = SetAs(is_in, type()).ValueOr(nullptr);
    const Data members = set ? set->Sorted().ValueOr(nullptr) : nullptr;
    for (size_t i = 0; members && i < absent.size(); ++i) {
      const Data possible = WithinBounds(members, i);
      absent[i] = possible->length == 0 || (known_.may_hold && known_.zones[i].may_have_values &&
                                            !known_.may_hold(i, possible));
    }
    Expr holds_min = is_in;
    holds_min.operands[0] = Min();
    return Unless(absent, Conjunction({Expr::Call("eq", {Min(), Max()}), holds_min}));
  }

  bool is_float() const { return arrow::is_floating(type()->id()); }

 private:
  // One for each zone.
  using Flags = std::vector<bool>;

  static Expr Min() { return Expr::Column({{"min"}}); }
  static Expr Max() { return Expr::Column({{"max"}}); }
  const TypePtr& type() const { return known_.min->type; }

  // Where a test of the bounds is sure to give `wanted`.
  Flags Is(bool wanted, const Expr& test) const {
    Flags sure(sound_.size());
    const auto plan = PrepareCondition(bounds_->type, test);
    const Data answers = plan.ok() ? plan->evaluate(bounds_).ValueOr(nullptr) : nullptr;
    if (!answers || answers->type->id() != Type::BOOL) return sure;
    for (size_t i = 0; i < sure.size(); ++i) {
      sure[i] = sound_[i] && !IsNullAt(*answers, i) &&
                bit_util::GetBit(answers->buffers[1]->data(), answers->offset + i) == wanted;
    }
    return sure;
  }

  // Those of some sorted values that a zone may hold. A NaN lies within no bounds.
  Data WithinBounds(const Data& sorted, size_t zone) const {
    const int64_t count = sorted->length;
    if (!sound_[zone] || (is_float() && count > 0 && std::isnan(FloatAt(*sorted, count - 1))))
      return sorted;
    const auto first_that = [&](const auto& is_before) {
      const auto slots = std::views::iota(int64_t{0}, count);
      return std::ranges::partition_point(slots, is_before) - slots.begin();
    };
    const int64_t begin =
        first_that([&](int64_t i) { return OrderOf(*sorted, i, *known_.min, zone) < 0; });
    const int64_t end =
        first_that([&](int64_t i) { return OrderOf(*sorted, i, *known_.max, zone) <= 0; });
    return Slice(sorted, begin, std::max<int64_t>(end - begin, 0));
  }

  void LookUp(const Data& values, Flags& absent) const {
    for (size_t i = 0; i < absent.size(); ++i) {
      if (!absent[i] && known_.zones[i].may_have_values) absent[i] = !known_.may_hold(i, values);
    }
  }

  // `always` tells from the bounds that every value passes, which a NaN would not.
  Outcomes Unless(const Flags& never, const Expr& always) const {
    return {Values(never), Values(is_float() ? Flags() : Is(true, always))};
  }

  RangeSet Values(const Flags& except) const {
    return Zones([&](size_t i) {
      return known_.zones[i].may_have_values && (except.empty() || !except[i]);
    });
  }

  RangeSet Zones(const std::function<bool(size_t)>& wanted) const {
    RangeSet out;
    for (size_t i = 0; i < known_.zones.size(); ++i) {
      if (wanted(i)) out.Add(i ? known_.zones[i - 1].end : 0, known_.zones[i].end);
    }
    return out;
  }

  LeafStatistics known_;
  Data bounds_;
  Flags sound_;
};

class Judge {
 public:
  Judge(const TypePtr& row, int64_t size, const StatisticsSource& statistics)
      : row_(row), all_(0, size), statistics_(statistics) {}

  Outcomes Of(const Expr& expr) {
    const std::vector<Expr>& operands = expr.operands;
    if (expr.Is("and") || expr.Is("or")) {
      Outcomes out = Of(operands[0]);
      for (size_t k = 1; k < operands.size(); ++k)
        out = expr.Is("and") ? out.And(Of(operands[k])) : out.Or(Of(operands[k]));
      return out;
    }
    if (expr.Is("not")) return Of(operands[0]).Negated();
    // A list with no items decides these too.
    if (expr.Is("any")) return {Of(operands[0]).yes, all_};
    if (expr.Is("all")) return {all_, Of(operands[0]).no};
    if (expr.Is("between")) {
      return Compare("gte", operands[0], operands[1]).And(Compare("lte", operands[0], operands[2]));
    }
    if (operands.size() == 2 && Mirrored(expr.function))
      return Compare(expr.function, operands[0], operands[1]);
    if (expr.Is("isNull")) return IsNull(operands[0]);
    if (expr.Is("isNotNull")) return IsNull(operands[0]).Negated();
    if (expr.Is("includes")) return Includes(operands[0], operands[1]);
    if (expr.Is("isIn") && IsSetOfScalars(operands[1])) {
      if (const Leaf* leaf = LeafOf(operands[0])) return leaf->IsIn(expr);
    } else if (expr.Is("startsWith") && IsScalar(operands[1])) {
      if (const Leaf* leaf = LeafOf(operands[0])) return leaf->StartsWith(operands[1]);
    } else if (Find(expr)) {
      return Compare("eq", expr, Conjunction({}));
    }
    return Unknown();
  }

 private:
  Outcomes Unknown() const { return {all_, all_}; }

  static bool IsSetOfScalars(const Expr& set) {
    if (!set.is_literal() || !IsList(set.literal->type->id())) return false;
    return !arrow::is_nested(DecodedType(set.literal->type->field(0)->type())->id());
  }

  Outcomes Compare(const std::string& relation, const Expr& left, const Expr& right) {
    if (left.is_literal() && !right.is_literal()) return Compare(*Mirrored(relation), right, left);
    const Leaf* leaf = IsScalar(right) ? LeafOf(left) : nullptr;
    return leaf ? leaf->Compare(relation, right) : Unknown();
  }

  Outcomes IsNull(const Expr& value) {
    const auto place = Find(value);
    const Leaf* leaf = place && place->is_leaf() ? LeafOf(value) : nullptr;
    return leaf ? leaf->IsNull() : Unknown();
  }

  // In text it looks for a part, and among floats it finds NaN.
  Outcomes Includes(const Expr& list, const Expr& value) {
    const auto place = Find(list);
    if (!place || !IsList(place->type->id()) || !IsScalar(value)) return Unknown();
    const Leaf* leaf = LeafOf(list);
    if (!leaf || leaf->is_float() || IsNullAt(*value.literal, 0)) return Unknown();
    return {leaf->Compare("eq", value).yes, all_};
  }

  std::optional<Place> Find(const Expr& expr) const {
    if (!expr.is_column() && !expr.Is("field") && !expr.Is("items")) return std::nullopt;
    auto place = expr.is_column() ? Place{row_} : Find(expr.operands[0]);
    if (!place) return place;
    if (!expr.Is("items")) return place->Enter(expr.path.names) ? place : std::nullopt;
    // The names in a map's entries are known only with the map.
    if (!IsList(place->type->id())) return std::nullopt;
    if (place->type->id() != Type::MAP) place->Enter(0);
    return place;
  }

  // The leaf that a comparison with a scalar reaches, if anything is known of it.
  const Leaf* LeafOf(const Expr& expr) {
    auto place = Find(expr);
    if (!place) return nullptr;
    while (IsList(place->type->id())) place->Enter(0);
    if (!place->is_leaf()) return nullptr;
    const auto [entry, is_new] = leaves_.try_emplace(place->indices);
    if (is_new) {
      auto known = statistics_(place->indices);
      if (known && IsUuid(*DecodedType(place->type))) {
        known->min = Retype(known->min, UuidType());
        known->max = Retype(known->max, UuidType());
      }
      if (known) entry->second.emplace(std::move(*known));
    }
    return entry->second ? &*entry->second : nullptr;
  }

  TypePtr row_;
  RangeSet all_;
  const StatisticsSource& statistics_;
  std::map<FieldIndices, std::optional<Leaf>> leaves_;
};

}  // namespace

RangeSet MayMatch(std::span<const ExprPtr> conditions, const TypePtr& row, int64_t size,
                  const StatisticsSource& statistics) {
  Judge judge(row, size, statistics);
  RangeSet out(0, size);
  for (const ExprPtr& condition : conditions) {
    if (!out.empty()) out = out & judge.Of(*condition).yes;
  }
  return out;
}

}  // namespace nested_arrow
