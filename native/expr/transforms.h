// The steps that evaluate expressions. Each checks its types when it is prepared, and takes an
// expression whether or not it is resolved.
#pragma once

#include "expr/expr.h"
#include "nested/field_set.h"
#include "nested/transform.h"

namespace nested_arrow {

void AddColumnsUsed(const Expr& resolved, FieldSet& fields);

// Keeps the rows for which `condition` is true, and copies only their `kept` fields.
Result<Transform> PrepareFilter(const TypePtr& row, const Expr& condition,
                                const Projection& kept = {.whole = true});

// Keeps the items of the innermost list that `condition` is in. A fixed-size list becomes a list.
Result<Transform> PrepareFilterItems(const TypePtr& row, const Expr& condition);
// The field that holds that list, perhaps inside other lists.
Result<FieldNames> FilteredList(const TypePtr& row, const Expr& condition);

struct ResolvedAssignment {
  // All but the last name must exist.
  FieldNames target;
  Expr value;
};

// The field that `path` names, else a new one in the struct that its parent names, else a new one
// beside the flattened fields of that parent. Any other parent is a KeyError.
Result<FieldNames> ResolveTarget(const TypePtr& row, const Path& path);

Result<Transform> PrepareWithColumns(const TypePtr& row,
                                     const std::vector<ResolvedAssignment>& assignments);

struct Evaluation {
  TypePtr type;
  // How many lists the expression is inside. Its values are gathered into as many.
  int depth = 0;
  // One value for each slot of the input. Thread-safe.
  std::function<Result<Data>(const Data& input)> evaluate;
};

// The input is a batch.
Result<Evaluation> PrepareEvaluation(const TypePtr& row, const Expr& expr);
// The same for the condition of a filter, which is checked as PrepareFilter does and gives
// booleans.
Result<Evaluation> PrepareCondition(const TypePtr& row, const Expr& condition);

// The input is a large list of rows, with a list for each group. An expression that is not one
// value for each group is an error that says how to fold it.
Result<Evaluation> PrepareAggregation(const TypePtr& row, const Expr& expr);
// ResolveColumns for such an expression.
Result<Expr> ResolveAggregation(const Expr& expr, const TypePtr& row);

}  // namespace nested_arrow
