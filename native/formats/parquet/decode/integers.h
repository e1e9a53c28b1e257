// Parquet's two encodings of integers. Here, as in all of the decoder, kSlackBytes after the end of
// any input can be read.
#pragma once

#include "base/memory.h"

namespace nested_arrow::parquet_decode {

using Bytes = std::span<const uint8_t>;

// Levels and values are decoded this many at a time, which keeps them in the first cache.
constexpr int kBlock = 4096;
// Spare values that an output needs after those that are asked for.
constexpr int kSpare = 64;

inline Status EndsEarly() { return Status::Invalid("a page ends early"); }

// Takes a ULEB128 number off the front of `bytes`.
inline bool TakeVarint(Bytes& bytes, uint64_t& value) {
  value = 0;
  for (size_t i = 0; i < bytes.size() && i < 10; ++i) {
    value |= uint64_t{bytes[i] & 0x7Fu} << 7 * i;
    if (bytes[i] < 0x80) return bytes = bytes.subspan(i + 1), true;
  }
  return false;
}

inline uint64_t Unzigzag(uint64_t value) { return value >> 1 ^ -(value & 1); }

// The hybrid of run lengths and bit-packing.
class HybridDecoder {
 public:
  HybridDecoder() = default;
  HybridDecoder(Bytes bytes, int width) : rest_(bytes), width_(width) {}

  // Takes runs that follow their size off the front of `bytes`.
  static Result<HybridDecoder> TakeSized(Bytes& bytes, int width);
  // Packed values with no header.
  static HybridDecoder OfBits(Bytes bytes, int width = 1);
  // Takes `count` values in the old encoding BIT_PACKED, which starts at the highest bit, off the
  // front of `bytes`. `repacked` must outlive the decoder.
  static Result<HybridDecoder> TakeBitPacked(Bytes& bytes, int width, int64_t count,
                                             PoolVector<uint8_t>& repacked);

  // For a width below 8, and of at most 32.
  Status Read(int count, uint8_t* out);
  Status Read(int count, uint32_t* out);
  Status Skip(int64_t count);

 private:
  template <typename T>
  Status ReadAs(int count, T* out);
  bool NextRun();

  Bytes rest_;
  int width_ = 0;
  int64_t left_ = 0;
  // Null in a run of one value.
  const uint8_t* packed_ = nullptr;
  int64_t position_ = 0;
  uint32_t value_ = 0;
};

// DELTA_BINARY_PACKED. Narrower integers are the low bits of these.
class DeltaDecoder {
 public:
  static Result<DeltaDecoder> Open(Bytes bytes);

  Status Read(int count, uint64_t* out);
  // The bytes that follow the last value.
  Result<Bytes> Following() const;

 private:
  bool NextMiniblock();

  Bytes rest_, widths_;
  uint64_t miniblocks_ = 0, miniblock_size_ = 0;
  uint64_t left_ = 0, left_in_miniblock_ = 0;
  uint64_t last_ = 0, min_delta_ = 0;
  bool at_first_ = true;
  const uint8_t* packed_ = nullptr;
  uint64_t bit_ = 0;
  int width_ = 0;
};

}  // namespace nested_arrow::parquet_decode
