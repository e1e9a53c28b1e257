// What join and lookup share: the other plan, and the keys on which it meets the input.
#pragma once

#include "plan/steps/keys.h"
#include "rows/join_table.h"

namespace nested_arrow {

struct BoundRight {
  SubplanPtr rows;
  TypePtr type;
  // The same less its keys.
  TypePtr payload;
  std::vector<Expr> keys;
  std::vector<TypePtr> key_types;
  // The type in which each key is compared, once Meet has been called for it.
  std::vector<TypePtr> meeting_types;
  // Only the rows for which these hold are read.
  std::vector<Expr> conditions;

  static Result<BoundRight> Make(const StepSpec& spec);
  // Pairs the next key with one of the left. Fails, naming both, if they do not compare.
  Status Meet(const Expr& left, const TypePtr& left_type, std::string_view step);

  // `fields` are those wanted of the payload. Each key becomes one more column if `with_keys`.
  Result<RightSide> Lower(const FieldSet& fields, bool with_keys) const;
  // "id" or "customer = id"
  std::string DescribeKeys(const std::vector<Expr>& left) const;
};

Result<DataVector> AsMeetingTypes(Result<DataVector> columns, const std::vector<TypePtr>& types);

}  // namespace nested_arrow
