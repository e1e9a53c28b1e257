// Expressions as plain data, and the questions that a plan asks about them.
#pragma once

#include "keys/row_keys.h"
#include "nested/path.h"

namespace nested_arrow {

class KeyFilter;
class ValueSets;

// A function has the name of its method in JS, and its receiver is the first operand. Arguments
// such as a pattern or a unit are literal operands. These have more to them:
//   and, or   any number of operands
//   when      condition, value, condition, value, ..., and then perhaps the value otherwise
//   isIn      the value, then lists of candidates: see value_set.h
//   count     no operand stands for the rows of a group
//   listOf    list([...]), since `list` is the reducer
//   mayJoin   keys of a join, which plans test by `filter` to spare rows that the join would drop
//   sortBy    the value, then its keys
//   over      the value, then the keys of `by` and of `orderBy`
struct Expr {
  enum class Kind { kColumn, kLiteral, kCall };

  Kind kind = Kind::kLiteral;
  std::string function;
  std::vector<Expr> operands;
  // Of a column, or of `field`.
  Path path;
  // One value: that of a literal, or the options of `call` as a struct.
  Data literal;
  // The target of a cast or a parse. A literal has one if it was stated, and otherwise adapts.
  TypePtr type;
  // The fields of `struct`, `zip`, `cross` or `combinations`, or the libarrow function of `call`.
  // For each key of `sortBy` or `over`: "by", or "asc" or "desc" and then perhaps " nulls first".
  std::vector<std::string> names;

  // Set by ResolveColumns. This column cannot be read in part; this call fails on no value.
  bool indivisible = false;
  bool total = false;
  // Set when it is bound for a group: this call folds the group's rows, or runs along them.
  bool on_group = false;
  // Set by it for `isIn`, and shared by all copies.
  std::shared_ptr<ValueSets> sets;
  std::shared_ptr<KeyFilter> filter;

  static Expr Column(Path path);
  static Expr Literal(Data value);
  static Expr Cast(Expr value, TypePtr type);
  static Expr Call(std::string function, std::vector<Expr> operands);

  bool is_column() const { return kind == Kind::kColumn; }
  bool is_literal() const { return kind == Kind::kLiteral; }
  bool Is(std::string_view name) const { return kind == Kind::kCall && function == name; }
  bool IsOneOf(std::initializer_list<std::string_view> functions) const {
    return kind == Kind::kCall && std::ranges::count(functions, function) > 0;
  }
  // Whether it only says how the reducer that follows takes its values.
  bool prepares_reducer() const { return IsOneOf({"where", "sortBy", "rolling"}); }

  // A field of the literal struct that is the second operand, as `target`. Null if it is not given.
  Result<Data> Option(const std::string& name, const TypePtr& target) const;
  // The same for a boolean, which is false by default.
  Result<bool> Flag(const std::string& name) const;

  // Whether `test` holds for it, or for any part of it.
  template <typename Test>
  bool Has(const Test& test) const {
    return std::invoke(test, *this) ||
           std::ranges::any_of(operands, [&](const Expr& part) { return part.Has(test); });
  }
};

enum class Ties { kMin, kDense, kOrdinal };
// What the options of `rank` say.
Result<Ties> TiesOf(const Expr& rank);

// What one of `names` says of a key.
KeyOrder OrderNamed(std::string_view name);

// The text form, for messages and explain(). Long literals are cut.
std::string ToString(const Expr& expr);

// Checks the types, and replaces each path by the exact names of its fields. The result means the
// same on any row type that keeps what ColumnsUsed lists.
Result<Expr> ResolveColumns(const Expr& expr, const TypePtr& row);

using FieldNames = std::vector<std::string>;

struct ColumnUse {
  // Lists have no name here, and the parts of a map are `key` and `value`.
  FieldNames path;
  // Only nulls and lengths down to this field matter, so any one leaf under it will do.
  bool shape_only = false;

  bool operator==(const ColumnUse&) const = default;
};

// `inside` is the part of its value that is wanted.
std::vector<ColumnUse> ColumnsUsed(const Expr& resolved, const ColumnUse& inside = {});

// The same expression over other columns, unless `rewrite` has no answer for one of them. It gets
// each column's own path, which may be shorter than what ColumnsUsed says of it.
using ColumnRewrite = std::function<std::optional<FieldNames>(const FieldNames&)>;
std::optional<Expr> RewriteColumns(const Expr& resolved, const ColumnRewrite& rewrite);

// The parts of nested `and`s, in order. A part never fails where an earlier one is false.
std::vector<Expr> Conjuncts(const Expr& expr);
// The inverse. With no parts, it is true.
Expr Conjunction(std::vector<Expr> parts);

// Whether some value may raise an error. It says so less often of a resolved expression.
bool CanFail(const Expr& expr);

// True for the same rows, but a conjunct that can fail never meets one where an earlier is null.
Expr StoppingAtNulls(const Expr& condition);

// Whether it is sure not to be true where all of its columns are null.
bool RejectsNull(const Expr& expr);

// Whether a condition holds for some item of the innermost list that it is in.
Expr AnyOf(Expr condition);

}  // namespace nested_arrow
