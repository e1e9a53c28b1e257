// What the steps on all rows share.
#pragma once

#include "expr/transforms.h"
#include "keys/row_keys.h"
#include "plan/step.h"

namespace nested_arrow {

std::vector<Expr> ExprsOf(const Argument& list);
// One for each of the `keys` of a sort.
std::vector<KeyOrder> OrdersOf(const StepSpec& spec);

// Checks that the expression has one value for each row, of a type that can be a key.
Result<Expr> ResolveKey(const Expr& key, const TypePtr& row, std::string_view step);
Result<std::vector<Expr>> ResolveKeys(const std::vector<Expr>& keys, const TypePtr& row,
                                      std::string_view step);

Result<KeyColumns> PrepareKeys(const TypePtr& row, const std::vector<Expr>& keys);
FieldSet WithColumnsOf(const std::vector<Expr>& resolved, FieldSet fields);
std::string Spelled(const std::vector<Expr>& keys, const std::vector<KeyOrder>& orders = {});

// Whether rows with equal keys all get one answer from a condition on those keys. A float forbids
// it, since 0 and -0 are one key, and so does a Variant, in which 1 and 1.0 are.
bool TreatsEqualKeysAlike(const Expr& condition, const DataType& row);

// Whether that is so, and the condition looks at nothing else than these keys.
bool IsOnKeys(const Expr& condition, const std::vector<Expr>& keys, const DataType& row);

// Some fields of the batches of `given`, in the order that they have in `model`.
struct KeptFields {
  KeptFields(const TypePtr& given, const FieldSet& fields, const DataType& model)
      : projection(fields.In(*given, model)), type(projection.Apply(given)) {}
  Data operator()(const Data& batch) const { return projection.Apply(batch, type); }

  Projection projection;
  TypePtr type;
};

// The struct less these fields. Unless `keep_emptied`, a struct that loses all of its fields goes
// too.
TypePtr WithoutFields(const TypePtr& type, const std::vector<Names>& paths,
                      bool keep_emptied = false);

inline InOrder OnAllRows(TypePtr type, std::function<Pull(Pull, const Workspace&)> start) {
  return {.type = std::move(type), .start = std::move(start), .mixes_batches = true};
}

}  // namespace nested_arrow
