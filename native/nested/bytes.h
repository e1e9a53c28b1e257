#pragma once

#include "base/common.h"

namespace nested_arrow {

// Converts any string or binary array into any such layout. It does not check UTF-8, and for a
// fixed size each value must have that size.
Result<Data> ConvertBytes(const Data& data, const TypePtr& type);

}  // namespace nested_arrow
