#pragma once

#include "base/common.h"

namespace nested_arrow {

// An equal array in which, at any depth, views have only the bytes that they point to, and
// dictionaries only the values that are used. Both may else hold the text of rows that were
// dropped. An ordered dictionary stays whole, since it declares its order. `data` must be normal.
Result<Data> WithOnlyUsedText(const Data& data);

}  // namespace nested_arrow
