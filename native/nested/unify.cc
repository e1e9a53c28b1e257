#include "nested/unify.h"

#include "nested/meeting.h"
#include "nested/unreadable.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

// An extension says what the values mean, so it holds only if it does for all of them.
Metadata UnifyMetadata(const FieldPtr& left, const FieldPtr& right) {
  if (ExtensionName(*left) == ExtensionName(*right) || right->type()->id() == Type::NA)
    return left->metadata();
  return (left->type()->id() == Type::NA ? right : WithExtensionName(left, ""))->metadata();
}

Result<TypePtr> UnifyFieldTypes(const arrow::Field& left, const arrow::Field& right,
                                const std::string& path, const OnConflict& on_conflict) {
  // As JSON text, a string has quotes around it, so one value would become two.
  const bool are_texts =
      IsText(DecodedType(left.type())->id()) && IsText(DecodedType(right.type())->id());
  if (!are_texts || HoldsJsonText(left) == HoldsJsonText(right))
    return Unify(left.type(), right.type(), path, on_conflict);
  return on_conflict(path, Status::TypeError(DescribePath(path),
                                             " is JSON text in one and plain text in the other"));
}

Result<FieldPtr> UnifyFields(const FieldPtr& left, const FieldPtr& right, const std::string& path,
                             const OnConflict& on_conflict) {
  ARROW_ASSIGN_OR_RAISE(auto type, UnifyFieldTypes(*left, *right, path, on_conflict));
  return arrow::field(left->name(), type, left->nullable() || right->nullable(),
                      UnifyMetadata(left, right));
}

Result<TypePtr> UnifyStructs(const arrow::StructType& left, const arrow::StructType& right,
                             const std::string& path, const OnConflict& on_conflict) {
  FieldVector fields = left.fields();
  for (int i = 0; i < left.num_fields(); ++i) {
    const FieldPtr other = right.GetFieldByName(fields[i]->name());
    ARROW_ASSIGN_OR_RAISE(
        fields[i], other ? UnifyFields(fields[i], other, ChildPath(path, left, i), on_conflict)
                         : fields[i]->WithNullable(true));
  }
  for (const auto& field : right.fields()) {
    if (left.GetAllFieldIndices(field->name()).empty()) fields.push_back(field->WithNullable(true));
  }
  return arrow::struct_(fields);
}

// Writers disagree on the names of a map's key and value, so those go by position.
Result<TypePtr> UnifyMaps(const TypePtr& left, const TypePtr& right, const std::string& path,
                          const OnConflict& on_conflict) {
  const FieldPtr& entries = left->field(0);
  FieldVector parts = entries->type()->fields();
  for (int i = 0; i < 2; ++i) {
    ARROW_ASSIGN_OR_RAISE(parts[i],
                          UnifyFields(parts[i], right->field(0)->type()->field(i),
                                      ChildPath(path + "[]", *entries->type(), i), on_conflict));
  }
  const auto sorted = [](const TypePtr& map) {
    return checked_cast<const arrow::MapType&>(*map).keys_sorted();
  };
  return std::make_shared<arrow::MapType>(entries->WithType(arrow::struct_(parts)),
                                          left->Equals(*right) && sorted(left));
}

// Inference makes a map of objects with many keys, and a struct of the same objects with few.
Result<TypePtr> UnifyWithMap(const DataType& object, const TypePtr& map, const std::string& path) {
  const FieldPtr& entries = map->field(0);
  FieldVector parts = entries->type()->fields();
  if (!IsText(parts[0]->type()->id())) return Status::TypeError("the keys are not text");
  const auto fail = [](const std::string&, const Status& conflict) { return conflict; };
  for (const auto& field : object.fields()) {
    ARROW_ASSIGN_OR_RAISE(parts[1], UnifyFields(parts[1], field, path, fail));
  }
  return std::make_shared<arrow::MapType>(entries->WithType(arrow::struct_(parts)));
}

}  // namespace

bool IsEmptyObject(const DataType& type) {
  if (type.id() != Type::MAP) return type.id() == Type::STRUCT && type.num_fields() == 0;
  const auto& map = checked_cast<const arrow::MapType&>(type);
  return IsText(map.key_type()->id()) && map.item_type()->id() == Type::NA;
}

Result<TypePtr> Unify(const TypePtr& left, const TypePtr& right, const std::string& path) {
  return Unify(left, right, path,
               [](const std::string&, const Status& conflict) { return conflict; });
}

Result<TypePtr> Unify(const TypePtr& left, const TypePtr& right, const std::string& path,
                      const OnConflict& on_conflict) {
  const Type::type a = left->id(), b = right->id();
  if (b == Type::NA || !WhyUnreadable(*left).ok()) return left;
  if (a == Type::NA || !WhyUnreadable(*right).ok()) return right;
  const bool has_marks = a == Type::STRUCT || IsList(a);
  if (IsSameType(*left, *right) && (!has_marks || left->Equals(*right, /*check_metadata=*/true)))
    return left;
  if (IsEncoded(a)) return Unify(EncodedValueType(*left), right, path, on_conflict);
  if (IsEncoded(b)) return Unify(left, EncodedValueType(*right), path, on_conflict);
  if (IsVariant(*left) || IsVariant(*right)) return VariantType();
  if (a == Type::STRUCT && b == a) {
    return UnifyStructs(checked_cast<const arrow::StructType&>(*left),
                        checked_cast<const arrow::StructType&>(*right), path, on_conflict);
  }
  if (a == Type::MAP && b == a) return UnifyMaps(left, right, path, on_conflict);
  if ((a == Type::STRUCT && b == Type::MAP) || (a == Type::MAP && b == Type::STRUCT)) {
    const TypePtr &object = a == Type::STRUCT ? left : right, &map = a == Type::MAP ? left : right;
    if (IsEmptyObject(*object)) return map;
    if (IsEmptyObject(*map)) return Unify(object, arrow::struct_({}), path);
    if (const auto joined = UnifyWithMap(*object, map, path); joined.ok()) return joined;
  }
  if (IsList(a) && IsList(b) && a != Type::MAP && b != Type::MAP) {
    ARROW_ASSIGN_OR_RAISE(auto item,
                          UnifyFields(left->field(0), right->field(0), path + "[]", on_conflict));
    if (WithFields(left, {item})->Equals(WithFields(right, {item})))
      return WithFields(left, {item});
    return arrow::large_list(item);
  }
  if (const TypePtr common = MeetLeaves(left, right).common) return common;
  return on_conflict(
      path, Status::TypeError(DescribePath(path), " is ", DescribeType(*left), " in one and ",
                              DescribeType(*right), " in the other"));
}

}  // namespace nested_arrow
