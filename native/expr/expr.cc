#include "expr/expr.h"

#include "nested/layout.h"

namespace nested_arrow {
namespace {

bool IsOneOf(const Expr& expr, std::initializer_list<std::string_view> names) {
  return expr.kind == Expr::Kind::kCall && std::ranges::count(names, expr.function) > 0;
}

FieldNames Joined(FieldNames first, const FieldNames& rest) {
  first.insert(first.end(), rest.begin(), rest.end());
  return first;
}

// `inside` is the part of the expression's value that is wanted.
void CollectUses(const Expr& expr, const ColumnUse& inside, std::vector<ColumnUse>& uses) {
  if (expr.is_column()) {
    const ColumnUse use = expr.indivisible
                              ? ColumnUse{expr.path.names}
                              : ColumnUse{Joined(expr.path.names, inside.path), inside.shape_only};
    if (std::ranges::find(uses, use) == uses.end()) uses.push_back(use);
  }
  if (expr.operands.empty()) return;
  const Expr& receiver = expr.operands[0];
  if (expr.Is("field")) {
    CollectUses(receiver, {Joined(expr.path.names, inside.path), inside.shape_only}, uses);
  } else if (expr.Is("get")) {
    CollectUses(receiver, {{"key"}}, uses);
    CollectUses(receiver, {Joined({"value"}, inside.path), inside.shape_only}, uses);
  } else if (IsOneOf(expr, {"items", "at", "slice", "where", "first", "last", "list"})) {
    CollectUses(receiver, inside, uses);
  } else {
    const bool shape_only = IsOneOf(expr, {"length", "position", "count", "isNull", "isNotNull"});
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
  if (IsOneOf(expr, {"and", "or", "coalesce", "fillNull"}))
    return std::ranges::all_of(expr.operands, IsNullWithColumns);
  if (IsOneOf(expr, {"eq", "ne", "lt", "lte", "gt", "gte", "add", "sub", "mul", "div", "mod", "pow",
                     "concat", "startsWith", "endsWith", "includes"})) {
    return std::ranges::any_of(expr.operands, IsNullWithColumns);
  }
  // Where a column in a list is null, the list may still have items.
  const bool sees_nulls =
      IsOneOf(expr, {"isNull", "isNotNull", "when", "struct", "listOf", "call", "count",
                     "countDistinct", "any", "all", "list", "position"});
  return !sees_nulls && !expr.operands.empty() && IsNullWithColumns(expr.operands[0]);
}

}  // namespace

Expr Expr::Column(Path path) { return {.kind = Kind::kColumn, .path = std::move(path)}; }

Expr Expr::Literal(Data value) { return {.kind = Kind::kLiteral, .literal = std::move(value)}; }

Expr Expr::Call(std::string function, std::vector<Expr> operands) {
  return {.kind = Kind::kCall, .function = std::move(function), .operands = std::move(operands)};
}

std::vector<ColumnUse> ColumnsUsed(const Expr& resolved) {
  std::vector<ColumnUse> uses;
  CollectUses(resolved, {}, uses);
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
      expr.total || IsOneOf(expr, {"and", "or", "not", "isNull", "isNotNull", "any", "all"});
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
