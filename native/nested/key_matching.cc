#include "nested/key_matching.h"

#include "nested/cast.h"
#include "nested/meeting.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

TypePtr MeetingStruct(const DataType& left, const arrow::StructType& right) {
  if (left.num_fields() != right.num_fields()) return nullptr;
  FieldVector fields;
  for (const FieldPtr& field : left.fields()) {
    const FieldPtr other = right.GetFieldByName(field->name());
    const TypePtr type = other ? MeetingType(field->type(), other->type()) : nullptr;
    if (!type) return nullptr;
    fields.push_back(arrow::field(field->name(), type));
  }
  return arrow::struct_(std::move(fields));
}

}  // namespace

TypePtr MeetingType(const TypePtr& encoded_left, const TypePtr& encoded_right) {
  const TypePtr left = DecodedType(encoded_left), right = DecodedType(encoded_right);
  const Type::type a = left->id(), b = right->id();
  if (left->Equals(right) || b == Type::NA) return left;
  if (a == Type::NA) return right;
  if (IsVariant(*left) || IsVariant(*right)) return VariantType();
  if (a == Type::STRUCT && b == a) {
    return MeetingStruct(*left, checked_cast<const arrow::StructType&>(*right));
  }
  if (a == Type::MAP && b == a) {
    const auto part = [&](int i) {
      return MeetingType(left->field(0)->type()->field(i)->type(),
                         right->field(0)->type()->field(i)->type());
    };
    return part(0) && part(1) ? arrow::map(part(0), part(1)) : nullptr;
  }
  if (IsList(a) && IsList(b) && a != Type::MAP && b != Type::MAP) {
    const TypePtr item = MeetingType(left->field(0)->type(), right->field(0)->type());
    return item ? arrow::large_list(item) : nullptr;
  }
  return MeetLeaves(left, right).key;
}

Result<Data> AsMeetingType(const Data& values, const TypePtr& type) {
  // Neither an encoding nor a layout of bytes shows in a key.
  const TypePtr own = DecodedType(values->type);
  const bool are_bytes = IsBytes(own->id()) && IsBytes(type->id()) && !IsVariant(*type);
  if (own->Equals(type) || are_bytes) return values;
  return TryConvert(values, type);
}

}  // namespace nested_arrow
