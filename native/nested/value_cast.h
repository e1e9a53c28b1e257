// Casts between the types that LeafParser takes, and from and to text. Each value is converted by
// itself, so that its result never depends on its neighbours.
#pragma once

#include "base/common.h"
#include "values/misfit.h"

namespace nested_arrow {

// Told of each value that does not convert, and why. If it returns OK, the value becomes null.
using OnMisfit = std::function<Status(int64_t slot, Reason reason)>;

// Whether ConvertEachValue takes these types.
bool ConvertsEachValue(const DataType& from, const DataType& to);

Result<Data> ConvertEachValue(const Data& data, const TypePtr& type, const OnMisfit& on_misfit);

// The values of a type that LeafParser takes, as an array of any type of text.
Result<Data> SpellEachValue(const ArrayData& data, const TypePtr& type);

}  // namespace nested_arrow
