#pragma once

#include <compare>

#include "variant/value.h"

namespace nested_arrow::variant {

// Appends bytes that compare as the values do, however those are encoded, and of which none is the
// start of another. Numbers go by value, and objects by their fields in the order of their keys.
// `hash()` is made from them, so they must never change.
void AppendKey(const Value& value, std::string& out);
std::string KeyOf(const Value& value);

// Whether two keys are of one kind of value, such as numbers or text.
bool AreAlike(std::string_view left, std::string_view right);
// As their bytes compare, except that a NaN has no order.
std::partial_ordering CompareValuesByKey(std::string_view left, std::string_view right);

}  // namespace nested_arrow::variant
