// Parquet's hybrid of run lengths and bit-packing, for levels and dictionary indices.
#pragma once

#include "base/memory.h"
#include "formats/parquet/varint.h"

namespace nested_arrow {

// More than EncodeHybrid writes, or touches.
inline int64_t MaxHybridBytes(int64_t count, int width) {
  return (count / 8 + 1) * (width + 2) + 32;
}

namespace hybrid {

constexpr int64_t kGroup = 8;

inline uint8_t* WriteHeader(uint64_t count, bool packed, uint8_t* out) {
  return WriteVarint(count << 1 | packed, out);
}

// Closes the gaps between the values in a word, by halves.
template <typename T>
[[gnu::always_inline]] inline uint64_t Squeeze(uint64_t word, int width) {
  if constexpr (sizeof(T) == 1) {
    word = (word & 0x00FF00FF00FF00FF) | (word >> 8 & 0x00FF00FF00FF00FF) << width;
    width *= 2;
  }
  word = (word & 0x0000FFFF0000FFFF) | (word >> 16 & 0x0000FFFF0000FFFF) << width;
  return (word & 0xFFFFFFFF) | (word >> 32) << 2 * width;
}

template <typename T>
[[gnu::always_inline]] inline uint8_t* PackGroup(const T* values, int width, uint8_t* out) {
  unsigned __int128 bits = Squeeze<T>(LoadUnaligned<uint64_t>(values), width);
  if constexpr (sizeof(T) == 2) {
    bits |= static_cast<unsigned __int128>(Squeeze<T>(LoadUnaligned<uint64_t>(values + 4), width))
            << 4 * width;
  }
  std::memcpy(out, &bits, kGroup * sizeof(T));
  return out + width;
}

inline uint8_t* PackGroup(const uint32_t* values, int width, uint8_t* out) {
  uint64_t bits = 0;
  for (int i = 0, count = 0; i < kGroup; ++i) {
    bits |= uint64_t{values[i]} << count;
    for (count += width; count >= 8; count -= 8, bits >>= 8) *out++ = bits;
  }
  return out;
}

template <typename T>
uint8_t* WritePacked(const T* values, int64_t count, int width, uint8_t* out) {
  if (count == 0) return out;
  out = WriteHeader(bit_util::CeilDiv(count, kGroup), true, out);
  for (; count >= kGroup; count -= kGroup, values += kGroup) out = PackGroup(values, width, out);
  T last[kGroup] = {};
  std::copy_n(values, count, last);
  return count ? PackGroup(last, width, out) : out;
}

template <typename T>
[[gnu::always_inline]] inline bool GroupIs(const T* values, T value) {
  if constexpr (sizeof(T) == 4) return std::count(values, values + kGroup, value) == kGroup;
  const uint64_t repeated = ~uint64_t{0} / std::numeric_limits<T>::max() * value;
  return ((LoadUnaligned<uint64_t>(values) ^ repeated) |
          (LoadUnaligned<uint64_t>(values + kGroup - 8 / sizeof(T)) ^ repeated)) == 0;
}

}  // namespace hybrid

// For values of one, two or four bytes. Runs are looked for only in whole groups of eight, which
// keeps the loop free of a branch for each value. Returns the end of what it wrote.
template <typename T>
uint8_t* EncodeHybrid(std::span<const T> values, int width, uint8_t* out) {
  using namespace hybrid;
  // A shorter run would save less than its headers cost.
  const int64_t min_run = kGroup * bit_util::CeilDiv(6, width);
  const T* const start = values.data();
  const int64_t count = values.size();
  int64_t written = 0;
  for (int64_t i = 0; i + min_run <= count;) {
    const T value = start[i];
    int64_t end = i;
    while (end + kGroup <= count && GroupIs(start + end, value)) end += kGroup;
    if (end - i < min_run) {
      i = std::max(end, i + kGroup);
      continue;
    }
    while (end < count && start[end] == value) ++end;
    out = WriteHeader(end - i, false, WritePacked(start + written, i - written, width, out));
    std::memcpy(out, &value, sizeof(T));
    out += bit_util::BytesForBits(width);
    written = i = end;
  }
  return WritePacked(start + written, count - written, width, out);
}

}  // namespace nested_arrow
