// Arrays as bytes for a temporary file, which only this process reads back.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// Dictionaries that are among `kept` are only referred to, so unpacking needs the same list.
Result<BufferPtr> PackArray(const Data& batch, const DataVector& kept = {});
// It shares the bytes.
Data UnpackArray(const BufferPtr& bytes, const TypePtr& type, const DataVector& kept = {});

}  // namespace nested_arrow
