// The primitives of Avro's binary encoding. A failure is thrown, and DecodeRecords catches it.
#pragma once

#include "base/common.h"

namespace nested_arrow::avro {

inline Status Damaged(std::string_view reason) {
  return Status::Invalid("the Avro file is truncated or damaged: ", reason);
}

inline int64_t FromZigZag(uint64_t bits) { return (bits >> 1) ^ -(bits & 1); }

class BlockBytes {
 public:
  BlockBytes() = default;
  explicit BlockBytes(const arrow::Buffer& block) : at_(block.data()), end_(at_ + block.size()) {}

  [[noreturn, gnu::noinline]] static void Fail(const char* reason) { throw Damaged(reason); }

  uint64_t left() const { return end_ - at_; }

  [[gnu::always_inline]] const uint8_t* Take(uint64_t size) {
    if (size > left()) [[unlikely]]
      Fail("a value runs past the end of its block");
    return std::exchange(at_, at_ + size);
  }

  [[gnu::always_inline]] int64_t Long() {
    uint64_t bits = *Take(1);
    if (bits < 0x80) return FromZigZag(bits);
    bits &= 0x7F;
    for (int shift = 7;; shift += 7) {
      const uint64_t byte = *Take(1);
      if (shift == 63 && byte > 1) Fail("an integer has more than 64 bits");
      bits |= (byte & 0x7F) << shift;
      if (byte < 0x80) return FromZigZag(bits);
    }
  }

  // Of a union's branch, or an enum's symbol.
  [[gnu::always_inline]] int Index(uint64_t count) {
    const uint64_t index = Long();
    if (index >= count) Fail("a union or an enum has no such choice");
    return index;
  }

  [[gnu::always_inline]] std::span<const uint8_t> Sized() {
    const uint64_t size = Long();
    return {Take(size), size};
  }

 private:
  const uint8_t *at_ = nullptr, *end_ = nullptr;
};

}  // namespace nested_arrow::avro
