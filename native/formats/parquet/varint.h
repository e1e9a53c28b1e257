#pragma once

#include <cstdint>

namespace nested_arrow {

// ULEB128, as Thrift, Snappy and Parquet's runs have it.
template <typename Out>
Out WriteVarint(uint64_t value, Out out) {
  for (; value >= 0x80; value >>= 7) *out++ = value | 0x80;
  *out++ = value;
  return out;
}

}  // namespace nested_arrow
