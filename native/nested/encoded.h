// Dictionary and run-end encoding of values of any type.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// The values that a dictionary or run-end encoded array stands for.
Result<Data> Decode(const Data& data);

// Encodes `values`, which must have the value type of `type`.
Result<Data> Encode(const Data& values, const TypePtr& type);

// A dictionary array's indices under another integer type.
Result<Data> DictionaryIndices(const ArrayData& data, const TypePtr& index_type);

// Appends bytes that are equal for two slots exactly if their values are.
void AppendKey(const ArrayData& data, int64_t i, std::string& key);

}  // namespace nested_arrow
