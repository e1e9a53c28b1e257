#pragma once

#include <cstdint>
#include <span>

namespace nested_arrow {

// The checksum of gzip and Parquet.
uint32_t Crc32(std::span<const uint8_t> bytes);

}  // namespace nested_arrow
