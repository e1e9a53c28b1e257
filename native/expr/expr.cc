#include "expr/expr.h"

#include "expr/kernel.h"
#include "nested/cast.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

FieldNames Joined(FieldNames first, const FieldNames& rest) {
  first.insert(first.end(), rest.begin(), rest.end());
  return first;
}

ColumnUse InsideField(ColumnUse use) {
  if (!use.path.empty()) use.path.erase(use.path.begin());
  return use;
}

void CollectUses(const Expr& expr, const ColumnUse& inside, std::vector<ColumnUse>& uses) {
  if (expr.is_column()) {
    const ColumnUse use = expr.indivisible
                              ? ColumnUse{expr.path.names}
                              : ColumnUse{Joined(expr.path.names, inside.path), inside.shape_only};
    if (std::ranges::find(uses, use) == uses.end()) uses.push_back(use);
  }
  if (expr.operands.empty()) return;
  const Expr& receiver = expr.operands[0];
  if (expr.IsOneOf({"struct", "zip", "cross"}) && expr.names.size() == expr.operands.size()) {
    for (size_t k = 0; k < expr.operands.size(); ++k) {
      const bool is_wanted = inside.path.empty() || inside.path[0] == expr.names[k];
      CollectUses(expr.operands[k], is_wanted ? InsideField(inside) : ColumnUse{{}, true}, uses);
    }
    return;
  }
  // The type of a literal would depend on which fields the others have.
  if (expr.Is("concatLists") && std::ranges::all_of(expr.operands, &Expr::is_column)) {
    for (const Expr& list : expr.operands) CollectUses(list, inside, uses);
    return;
  }
  if (expr.Is("combinations")) {
    CollectUses(receiver, InsideField(inside), uses);
  } else if (expr.IsOneOf({"keys", "values"})) {
    const FieldNames part{expr.Is("keys") ? "key" : "value"};
    CollectUses(receiver, {Joined(part, inside.path), inside.shape_only}, uses);
  } else if (expr.Is("field")) {
    CollectUses(receiver, {Joined(expr.path.names, inside.path), inside.shape_only}, uses);
  } else if (expr.Is("get")) {
    CollectUses(receiver, {{"key"}}, uses);
    CollectUses(receiver, {Joined({"value"}, inside.path), inside.shape_only}, uses);
  } else if (expr.IsOneOf({"items", "at", "slice", "where", "sortBy", "first", "last", "list",
                           "minBy", "maxBy", "lag", "lead", "fillForward", "reverse", "flat"})) {
    CollectUses(receiver, inside, uses);
  } else {
    const bool shape_only = expr.IsOneOf({"length", "position", "count", "isNull", "isNotNull"});
    CollectUses(receiver, {{}, shape_only}, uses);
  }
  for (size_t k = 1; k < expr.operands.size(); ++k) CollectUses(expr.operands[k], {}, uses);
}

bool Rewrite(Expr& expr, const ColumnRewrite& rewrite) {
  if (!expr.is_column())
    return std::ranges::all_of(expr.operands, [&](Expr& each) { return Rewrite(each, rewrite); });
  auto names = rewrite(expr.path.names);
  if (names) expr.path = {std::move(*names)};
  return names.has_value();
}

bool IsNullWithColumns(const Expr& expr) {
  if (expr.is_column()) return true;
  if (expr.is_literal()) return IsNullAt(*expr.literal, 0);
  if (expr.IsOneOf({"and", "or", "coalesce", "fillNull", "least", "greatest", "zip"}))
    return std::ranges::all_of(expr.operands, IsNullWithColumns);
  if (expr.IsOneOf({"eq", "ne", "lt", "lte", "gt", "gte", "add", "sub", "mul", "div", "mod", "pow",
                    "concat", "startsWith", "endsWith", "includes"})) {
    return std::ranges::any_of(expr.operands, IsNullWithColumns);
  }
  // Where a column in a list is null, the list may still have items.
  const bool sees_nulls = expr.IsOneOf({"isNull", "isNotNull", "when", "struct", "listOf", "call",
                                        "count", "countDistinct", "any", "all", "list", "position",
                                        "eqNullSafe", "concatLists"});
  return !sees_nulls && !expr.operands.empty() && IsNullWithColumns(expr.operands[0]);
}

}  // namespace

Expr Expr::Column(Path path) { return {.kind = Kind::kColumn, .path = std::move(path)}; }

Expr Expr::Literal(Data value) { return {.kind = Kind::kLiteral, .literal = std::move(value)}; }

Expr Expr::Cast(Expr value, TypePtr type) {
  Expr cast = Call("cast", {std::move(value)});
  cast.type = std::move(type);
  return cast;
}

Expr Expr::Call(std::string function, std::vector<Expr> operands) {
  return {.kind = Kind::kCall, .function = std::move(function), .operands = std::move(operands)};
}

Result<Data> Expr::Option(const std::string& name, const TypePtr& target) const {
  if (operands.size() < 2) return nullptr;
  const Data& given = operands[1].literal;
  if (!operands[1].is_literal() || given->type->id() != Type::STRUCT) return nullptr;
  const int index = checked_cast<const arrow::StructType&>(*given->type).GetFieldIndex(name);
  const Data value = index < 0 ? nullptr : SlicedChild(*given, index);
  return !value || IsNullAt(*value, 0) ? nullptr : Convert(value, target);
}

Result<bool> Expr::Flag(const std::string& name) const {
  ARROW_ASSIGN_OR_RAISE(const Data given, Option(name, arrow::boolean()));
  return given && BoolAt(*given, 0);
}

Result<Ties> TiesOf(const Expr& rank) {
  ARROW_ASSIGN_OR_RAISE(const Data given, rank.Option("ties", arrow::utf8()));
  const std::string_view name = given ? BytesAt(*given, 0) : "";
  return name == "dense" ? Ties::kDense : name == "ordinal" ? Ties::kOrdinal : Ties::kMin;
}

KeyOrder OrderNamed(std::string_view name) {
  return {.descending = name.starts_with("desc"), .nulls_first = name.ends_with("first")};
}

std::vector<ColumnUse> ColumnsUsed(const Expr& resolved, const ColumnUse& inside) {
  std::vector<ColumnUse> uses;
  CollectUses(resolved, inside, uses);
  return uses;
}

std::optional<Expr> RewriteColumns(const Expr& resolved, const ColumnRewrite& rewrite) {
  Expr out = resolved;
  return Rewrite(out, rewrite) ? std::optional(std::move(out)) : std::nullopt;
}

std::vector<Expr> Conjuncts(const Expr& expr) {
  if (!expr.Is("and")) return {expr};
  std::vector<Expr> parts;
  for (const auto& operand : expr.operands)
    std::ranges::move(Conjuncts(operand), std::back_inserter(parts));
  return parts;
}

static Expr BooleanLiteral(bool value) {
  static constexpr uint64_t kBits[] = {0, 1};
  return Expr::Literal(
      ArrayData::Make(arrow::boolean(), 1, {nullptr, arrow::Buffer::Wrap(&kBits[value], 1)}, 0));
}

Expr Conjunction(std::vector<Expr> parts) {
  if (parts.size() == 1) return std::move(parts[0]);
  return parts.empty() ? BooleanLiteral(true) : Expr::Call("and", std::move(parts));
}

Expr StoppingAtNulls(const Expr& condition) {
  std::vector<Expr> parts = Conjuncts(condition);
  bool guards_later = false;
  for (size_t k = parts.size(); k-- > 0;) {
    const bool can_fail = CanFail(parts[k]);
    if (guards_later) parts[k] = Expr::Call("fillNull", {parts[k], BooleanLiteral(false)});
    guards_later |= can_fail;
  }
  return Conjunction(std::move(parts));
}

bool CanFail(const Expr& expr) {
  if (expr.kind != Expr::Kind::kCall) return false;
  const bool total =
      expr.total || expr.IsOneOf({"and", "or", "not", "isNull", "isNotNull", "any", "all"});
  return !total || std::ranges::any_of(expr.operands, CanFail);
}

bool RejectsNull(const Expr& expr) {
  if (expr.Is("and")) return std::ranges::any_of(expr.operands, RejectsNull);
  if (expr.Is("or")) return std::ranges::all_of(expr.operands, RejectsNull);
  if (expr.Is("any")) return RejectsNull(expr.operands.at(0));
  return IsNullWithColumns(expr.Is("isNotNull") ? expr.operands.at(0) : expr);
}

Expr AnyOf(Expr condition) { return Expr::Call("any", {std::move(condition)}); }

}  // namespace nested_arrow
