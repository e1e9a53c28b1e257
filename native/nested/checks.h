#pragma once

#include "base/common.h"

namespace nested_arrow {

// Checks every buffer, offset and string. Safe on data from anywhere.
Status ValidateLayout(const ArrayData& data);

// Fails, with the row and path, if a reader would see a null in a field that is not nullable.
// `first_row` is the number to give the array's first row.
Status CheckRequiredFields(const Data& data, int64_t first_row = 0);

// Whether two arrays have the same type and values, however these are stored. NaN equals NaN.
Result<bool> SameValues(const Data& left, const Data& right);

}  // namespace nested_arrow
