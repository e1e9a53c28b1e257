#pragma once

#include "base/common.h"

namespace nested_arrow {

// A type in which values of both are equal exactly if they are by value, or null if they do not
// compare. It need not hold every value: one that it cannot hold equals nothing on the other side.
TypePtr MeetingType(const TypePtr& left, const TypePtr& right);

// The values as such a type, with a null for each that it cannot hold.
Result<Data> AsMeetingType(const Data& values, const TypePtr& type);

}  // namespace nested_arrow
