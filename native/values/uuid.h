// The type of UUIDs. It equals fixed-size binary of 16 bytes, so whatever moves or compares values
// takes the two alike. Only text, casts and JS tell them apart.
//
// Files have a mark on the field instead. WithUuids in nested/types.h turns each into the other at
// every door, so that code between the doors need only ask IsUuid of the type.
#pragma once

#include "base/common.h"

namespace nested_arrow {

constexpr int kUuidBytes = 16;

inline bool IsAfterUuidHyphen(int byte) { return byte >= 4 && byte <= 10 && byte % 2 == 0; }

const TypePtr& UuidType();
inline bool IsUuid(const DataType& type) { return &type == UuidType().get(); }

// At any depth.
bool HoldsUuid(const DataType& type);

}  // namespace nested_arrow
