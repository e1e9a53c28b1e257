#pragma once

#include "base/common.h"

namespace nested_arrow {

// An equal array in which views, at any depth, have only the bytes that they point to. Their
// buffers are written whole, and may hold the text of rows that were dropped. `data` is normal.
Result<Data> WithOnlyUsedText(const Data& data);

}  // namespace nested_arrow
