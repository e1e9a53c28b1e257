#pragma once

#include "base/common.h"

namespace nested_arrow {

// An equal array in which views, at any depth, have only the bytes that they point to. Their
// buffers may else hold the text of rows that were dropped. Each view array must be at offset 0.
// A dictionary is left as it is.
Result<Data> WithOnlyUsedText(const Data& data);

}  // namespace nested_arrow
