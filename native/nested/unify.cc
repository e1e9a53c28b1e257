#include "nested/unify.h"

#include "nested/types.h"

namespace nested_arrow {
namespace {

Result<FieldPtr> UnifyFields(const FieldPtr& left, const FieldPtr& right, const std::string& path) {
  ARROW_ASSIGN_OR_RAISE(auto type, Unify(left->type(), right->type(), path));
  return left->WithType(type)->WithNullable(left->nullable() || right->nullable());
}

Result<TypePtr> UnifyStructs(const arrow::StructType& left, const arrow::StructType& right,
                             const std::string& path) {
  FieldVector fields = left.fields();
  for (int i = 0; i < left.num_fields(); ++i) {
    const FieldPtr other = right.GetFieldByName(fields[i]->name());
    ARROW_ASSIGN_OR_RAISE(fields[i], other ? UnifyFields(fields[i], other, ChildPath(path, left, i))
                                           : fields[i]->WithNullable(true));
  }
  for (const auto& field : right.fields()) {
    if (left.GetAllFieldIndices(field->name()).empty()) fields.push_back(field->WithNullable(true));
  }
  return arrow::struct_(fields);
}

// Writers disagree on the names of a map's key and value, so those go by position.
Result<TypePtr> UnifyMaps(const TypePtr& left, const TypePtr& right, const std::string& path) {
  const FieldPtr& entries = left->field(0);
  FieldVector parts = entries->type()->fields();
  for (int i = 0; i < 2; ++i) {
    ARROW_ASSIGN_OR_RAISE(parts[i], UnifyFields(parts[i], right->field(0)->type()->field(i),
                                                ChildPath(path + "[]", *entries->type(), i)));
  }
  return std::make_shared<arrow::MapType>(entries->WithType(arrow::struct_(parts)));
}

}  // namespace

Result<TypePtr> Unify(const TypePtr& left, const TypePtr& right, const std::string& path) {
  const Type::type a = left->id(), b = right->id();
  if (b == Type::NA || left->Equals(*right)) return left;
  if (a == Type::NA) return right;
  if (IsEncoded(a)) return Unify(EncodedValueType(*left), right, path);
  if (IsEncoded(b)) return Unify(left, EncodedValueType(*right), path);
  if (a == Type::STRUCT && b == a) {
    return UnifyStructs(checked_cast<const arrow::StructType&>(*left),
                        checked_cast<const arrow::StructType&>(*right), path);
  }
  if (a == Type::MAP && b == a) return UnifyMaps(left, right, path);
  if (IsList(a) && IsList(b) && a != Type::MAP && b != Type::MAP) {
    ARROW_ASSIGN_OR_RAISE(auto item, UnifyFields(left->field(0), right->field(0), path + "[]"));
    if (WithFields(left, {item})->Equals(WithFields(right, {item})))
      return WithFields(left, {item});
    return arrow::large_list(item);
  }
  if (IsBytes(a) && IsBytes(b) && IsText(a) == IsText(b)) {
    return IsText(a) ? arrow::large_utf8() : arrow::large_binary();
  }
  // A decimal would lose digits as a float, and text its meaning as bytes.
  auto widening = arrow::Field::MergeOptions::Permissive();
  widening.promote_decimal_to_float = widening.promote_binary = false;
  const auto merged = arrow::field("", left)->MergeWith(arrow::field("", right), widening);
  if (merged.ok()) return (*merged)->type();
  return Status::TypeError(DescribePath(path), " is ", DescribeType(*left), " in one and ",
                           DescribeType(*right), " in the other");
}

}  // namespace nested_arrow
