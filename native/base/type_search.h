#pragma once

#include "base/common.h"

namespace nested_arrow {

// Whether the type, or any inside it, is as wanted. That includes the values of a dictionary.
template <typename Test>
bool AnyType(const DataType& type, const Test& is_wanted) {
  if (is_wanted(type)) return true;
  if (type.id() == Type::DICTIONARY)
    return AnyType(*checked_cast<const arrow::DictionaryType&>(type).value_type(), is_wanted);
  return std::ranges::any_of(
      type.fields(), [&](const FieldPtr& field) { return AnyType(*field->type(), is_wanted); });
}

}  // namespace nested_arrow
