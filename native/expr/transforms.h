// The steps that evaluate expressions. Each checks its types when it is prepared, and takes an
// expression whether or not it is resolved.
#pragma once

#include "expr/expr.h"
#include "nested/field_set.h"
#include "nested/transform.h"

namespace nested_arrow {

// `wanted` is the part of its value that will be used.
void AddColumnsUsed(const Expr& resolved, FieldSet& fields,
                    const FieldSet& wanted = FieldSet::All());

// Keeps the rows for which `condition` is true, and copies only their `kept` fields.
Result<Transform> PrepareFilter(const TypePtr& row, const Expr& condition,
                                const Projection& kept = {.whole = true});

// A change to the innermost list that its keys are in. A fixed-size list that may lose items
// becomes a list.
struct ItemsEdit {
  // filterItems, sortItems or distinctItems. The one key of the first is its condition.
  std::string op;
  std::vector<Expr> keys;
  std::vector<KeyOrder> orders;
  bool keep_last = false;
};
Result<Transform> PrepareItemsEdit(const TypePtr& row, const ItemsEdit& edit);
// The field that holds that list, perhaps inside other lists.
Result<FieldNames> EditedList(const TypePtr& row, const ItemsEdit& edit);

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
  // That of its extension type, if it has one.
  Metadata metadata;

  FieldPtr AsField(const std::string& name) const {
    return arrow::field(name, type, true, metadata);
  }
};

// The input is a batch.
Result<Evaluation> PrepareEvaluation(const TypePtr& row, const Expr& expr);
// The same for the condition of a filter, which is checked as PrepareFilter does and gives
// booleans.
Result<Evaluation> PrepareCondition(const TypePtr& row, const Expr& condition);

// The input is a large list of rows, with a list for each group. An expression that is not one
// value for each group is an error that says how to fold it.
Result<Evaluation> PrepareAggregation(const TypePtr& row, const Expr& expr);
// The same input, for an expression with a value for each group or, at depth 1, for each of its
// rows. Those of all the rows are one flat array.
Result<Evaluation> PrepareWindowValue(const TypePtr& row, const Expr& expr);
// ResolveColumns for an aggregation.
Result<Expr> ResolveAggregation(const Expr& expr, const TypePtr& row);

}  // namespace nested_arrow
