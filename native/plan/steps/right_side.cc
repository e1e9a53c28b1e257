#include "plan/steps/right_side.h"

#include "nested/key_matching.h"
#include "nested/structs.h"

namespace nested_arrow {

Result<BoundRight> BoundRight::Make(const StepSpec& spec) {
  BoundRight right;
  const auto inputs = spec["inputs"].ListOf<SubplanPtr>();
  if (inputs.size() != 1) return Status::Invalid(spec.op, " needs one right side");
  right.rows = inputs[0];
  const std::string side = "on the right of " + spec.op;
  ARROW_ASSIGN_OR_RAISE(const SchemaPtr schema, right.rows->Bind());
  right.type = RowType(*schema);
  ARROW_ASSIGN_OR_RAISE(
      right.keys, WithContext(ResolveKeys(ExprsOf(spec["rightKeys"]), right.type, spec.op), side));
  const auto left = spec["leftKeys"].ListOf<ExprPtr>();
  const bool are_paths = std::ranges::all_of(right.keys, &Expr::is_column) &&
                         std::ranges::all_of(left, &Expr::is_column);
  if (!are_paths || left.empty() || left.size() != right.keys.size()) {
    return Status::Invalid(spec.op, " needs pairs of paths as its keys");
  }
  std::vector<Names> paths;
  for (const Expr& key : right.keys) {
    ARROW_ASSIGN_OR_RAISE(const Evaluation evaluation, PrepareEvaluation(right.type, key));
    right.key_types.push_back(evaluation.type);
    paths.push_back(key.path.names);
  }
  right.payload = WithoutFields(right.type, paths);
  return right;
}

Status BoundRight::Meet(const Expr& left, const TypePtr& left_type, std::string_view step) {
  const size_t k = meeting_types.size();
  if (meeting_types.emplace_back(MeetingType(left_type, key_types[k]))) return Status::OK();
  return Status::TypeError(step, " cannot match ", Spelled(left), ", which is ",
                           DescribeType(*left_type), ", with ", Spelled(keys[k]),
                           " on the right, which is ", DescribeType(*key_types[k]),
                           "; cast one of them with withColumns");
}

Result<RightSide> BoundRight::Lower(const FieldSet& fields, bool with_keys) const {
  const FieldSet needs = WithColumnsOf(keys, fields.Matching(*payload, *type));
  ARROW_RETURN_NOT_OK(rows->Lower(needs, conditions));
  const TypePtr given = needs.In(*type, *type).Apply(type);
  const KeptFields kept(given, fields, *payload);
  ARROW_ASSIGN_OR_RAISE(const KeyColumns own_keys, PrepareKeys(given, keys));
  RightSide side{[rows = rows] { return rows->Start(); },
                 [own_keys, types = meeting_types](const Data& batch) {
                   return AsMeetingTypes(own_keys(batch), types);
                 },
                 meeting_types, kept, kept.type};
  if (!with_keys) return side;
  FieldVector columns = kept.type->fields();
  for (const TypePtr& key_type : key_types) columns.push_back(arrow::field("", key_type));
  side.kept_type = arrow::struct_(std::move(columns));
  side.kept = [kept, own_keys, both = side.kept_type](const Data& batch) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(DataVector values, FlattenStruct(kept(batch)));
    ARROW_ASSIGN_OR_RAISE(const DataVector more, own_keys(batch));
    values.insert(values.end(), more.begin(), more.end());
    return MakeBatch(both, batch->length, std::move(values));
  };
  return side;
}

std::string BoundRight::DescribeKeys(const std::vector<Expr>& left) const {
  std::string text;
  for (size_t k = 0; k < keys.size(); ++k) {
    const std::string ours = Spelled(left[k]), theirs = Spelled(keys[k]);
    text += (k ? ", " : "") + ours + (ours == theirs ? "" : " = " + theirs);
  }
  return text;
}

Result<DataVector> AsMeetingTypes(Result<DataVector> columns, const std::vector<TypePtr>& types) {
  ARROW_RETURN_NOT_OK(columns);
  for (size_t k = 0; k < types.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE((*columns)[k], AsMeetingType((*columns)[k], types[k]));
  }
  return columns;
}

}  // namespace nested_arrow
