#pragma once

#include "base/common.h"

namespace nested_arrow {

// An equal array in which, at any depth, views have only the bytes that they point to, and other
// values and null flags end at the last row's byte. The buffers may else hold rows that were
// dropped. Each view array must be at offset 0. A dictionary is left as it is.
Result<Data> WithOnlyUsedText(const Data& data);

}  // namespace nested_arrow
