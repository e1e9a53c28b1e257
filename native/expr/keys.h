// Values as bytes that are equal exactly if the values are, however they are stored.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// Replaces `key`. The slot must not be null. NaNs are equal, and so are 0 and -0. hash() is made
// from these bytes, so they must never change.
void MakeValueKey(const ArrayData& data, int64_t i, std::string& key);

// MurmurHash3, in its 32-bit form with a seed of 0.
uint32_t Murmur3(std::string_view bytes);

// The nanoseconds in one count of a type of time, or 1 for any other type.
int64_t NanosPerStep(const DataType& type);

}  // namespace nested_arrow
