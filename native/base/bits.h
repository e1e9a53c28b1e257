#pragma once

#include <bit>

#include "base/common.h"
#include "base/memory.h"

namespace nested_arrow {

// The validity bitmap of `data`, or null if no slot is marked null.
inline const uint8_t* ValidityBits(const ArrayData& data) {
  if (data.buffers.empty() || !data.buffers[0] || data.GetNullCount() == 0) return nullptr;
  return data.buffers[0]->data();
}

// Tests slots of an array against its validity bitmap.
class Validity {
 public:
  explicit Validity(const ArrayData& data) : bits_(ValidityBits(data)), offset_(data.offset) {}
  bool operator[](int64_t i) const { return !bits_ || bit_util::GetBit(bits_, offset_ + i); }

 private:
  const uint8_t* bits_;
  int64_t offset_;
};

// Calls `visit(i)` for each set bit of the first `length`, or for all if `bits` is null. It ends
// early at `stop()`, which is asked only now and then.
template <typename Visit, typename Stop = std::false_type>
[[gnu::always_inline]] inline void ForEachSetBit(const uint8_t* bits, int64_t length, Visit&& visit,
                                                 Stop&& stop = {}) {
  for (int64_t base = 0; base < length && !stop(); base += 64) {
    const int64_t count = std::min<int64_t>(64, length - base);
    uint64_t word = ~uint64_t{0};
    if (bits) std::memcpy(&word, bits + base / 8, count == 64 ? 8 : bit_util::BytesForBits(count));
    word &= ~uint64_t{0} >> (64 - count);
    if (word == ~uint64_t{0}) {
      for (int64_t i = base; i < base + 64; ++i) visit(i);
    } else {
      for (; word; word &= word - 1) visit(base + std::countr_zero(word));
    }
  }
}

// Fills a buffer from Allocate with bits, a word at a time.
class BitWriter {
 public:
  explicit BitWriter(const BufferPtr& buffer) : next_(buffer->mutable_data()) {}

  // `bits` must be zero above `count`, which is at most 56.
  void Append(uint64_t bits, int count) {
    word_ |= bits << used_;
    used_ += count;
    if (used_ >= 64) {
      std::memcpy(next_, &word_, 8);
      next_ += 8;
      used_ -= 64;
      word_ = bits >> (count - used_);
    }
  }

  void Fill(bool bit, int64_t count) {
    for (; count > 0; count -= kStep) {
      const int step = static_cast<int>(std::min(count, kStep));
      Append(bit ? LowBits(step) : 0, step);
    }
  }

  void Copy(const arrow::Buffer& source, int64_t position, int64_t count) {
    if (count == 1) return Append(bit_util::GetBit(source.data(), position), 1);
    for (; count > 0; count -= kStep, position += kStep) {
      const int step = static_cast<int>(std::min(count, kStep));
      const int64_t byte = position / 8;
      uint64_t word = 0;
      if (byte + 8 <= source.size()) {
        word = LoadUnaligned<uint64_t>(source.data() + byte);
      } else {
        std::memcpy(&word, source.data() + byte, source.size() - byte);
      }
      Append((word >> (position % 8)) & LowBits(step), step);
    }
  }

  void Finish() { std::memcpy(next_, &word_, 8); }

 private:
  static constexpr int64_t kStep = 56;
  static uint64_t LowBits(int count) { return (uint64_t{1} << count) - 1; }

  uint8_t* next_;
  uint64_t word_ = 0;
  int used_ = 0;
};

inline Result<BufferPtr> AllocateBits(int64_t count) {
  return Allocate(bit_util::BytesForBits(count));
}

// A bitmap whose bit i is `test(i)`.
template <typename Test>
Result<BufferPtr> MakeBits(int64_t count, Test test) {
  ARROW_ASSIGN_OR_RAISE(auto buffer, AllocateBits(count));
  uint64_t* words = MutableValues<uint64_t>(buffer);
  for (int64_t base = 0; base < count; base += 64) {
    // As bytes first, which need no shift, and which the compiler can make several of at once.
    uint8_t bytes[64] = {};
    for (int i = 0, end = std::min<int64_t>(64, count - base); i < end; ++i)
      bytes[i] = test(base + i) ? 1 : 0;
    uint64_t word = 0;
    for (int i = 0; i < 64; i += 8)
      word |= LoadUnaligned<uint64_t>(bytes + i) * 0x0102040810204080 >> 56 << i;
    *words++ = word;
  }
  *words = 0;
  return buffer;
}

// `count` bits from `position` as a bitmap of their own: shared if they start on a byte.
inline Result<BufferPtr> SliceBits(const BufferPtr& bits, int64_t position, int64_t count) {
  if (!bits || position == 0) return bits;
  if (position % 8 == 0) {
    return arrow::SliceBuffer(bits, position / 8, bit_util::BytesForBits(count));
  }
  ARROW_ASSIGN_OR_RAISE(auto buffer, AllocateBits(count));
  BitWriter writer(buffer);
  writer.Copy(*bits, position, count);
  writer.Finish();
  return buffer;
}

}  // namespace nested_arrow
