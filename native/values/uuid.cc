#include "values/uuid.h"

namespace nested_arrow {

const TypePtr& UuidType() {
  // Never destroyed, since threads may outlive the statics.
  static const auto* type = new TypePtr(std::make_shared<arrow::FixedSizeBinaryType>(kUuidBytes));
  return *type;
}

bool HoldsUuid(const DataType& type) {
  if (type.id() == Type::DICTIONARY)
    return HoldsUuid(*checked_cast<const arrow::DictionaryType&>(type).value_type());
  const auto holds = [](const FieldPtr& field) { return HoldsUuid(*field->type()); };
  return IsUuid(type) || std::ranges::any_of(type.fields(), holds);
}

}  // namespace nested_arrow
