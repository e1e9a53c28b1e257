// The one table of how two leaf types go together, for folders, appends, joins and comparisons.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// Values compare, and have an order, only within one family.
enum class Family { kNumber, kText, kBinary, kBool, kInstant, kTime, kDuration, kOther };
Family FamilyOf(Type::type id);

// Both are null if the types do not go together.
struct Meeting {
  // The type of a column with values of both. Where none has room for all, it is the one with the
  // most, and a value that it cannot hold fails its cast. Null for a decimal and a float.
  TypePtr common;
  // A type in which values of both are equal exactly if they are by value. It need not hold them
  // all, since a value that it cannot hold equals nothing on the other side.
  TypePtr key;
};
Meeting MeetLeaves(const TypePtr& left, const TypePtr& right);

// Whether a cast keeps every value there is.
bool Widens(const DataType& from, const DataType& to);

}  // namespace nested_arrow
