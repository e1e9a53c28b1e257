// The primitives of Avro's binary encoding. A failure is thrown, as a Status.
#pragma once

#include "formats/parquet/decode/integers.h"

namespace nested_arrow::avro {

inline Status Damaged(std::string_view reason) {
  return Status::Invalid("the Avro file is truncated or damaged: ", reason);
}

template <typename T>
T OrThrow(Result<T> result) {
  if (!result.ok()) throw result.status();
  return std::move(result).ValueUnsafe();
}

[[noreturn, gnu::noinline]] inline void ThrowDamaged(const char* reason) { throw Damaged(reason); }

template <typename NextByte>
[[gnu::always_inline]] inline int64_t DecodeLong(NextByte next_byte) {
  uint64_t bits = next_byte();
  if (bits < 0x80) return parquet_decode::Unzigzag(bits);
  bits &= 0x7F;
  for (int shift = 7;; shift += 7) {
    const uint64_t byte = next_byte();
    if (shift == 63 && byte > 1) ThrowDamaged("an integer has more than 64 bits");
    bits |= (byte & 0x7F) << shift;
    if (byte < 0x80) return parquet_decode::Unzigzag(bits);
  }
}

class BlockBytes {
 public:
  BlockBytes() = default;
  explicit BlockBytes(const arrow::Buffer& block) : at_(block.data()), end_(at_ + block.size()) {}

  uint64_t left() const { return end_ - at_; }

  [[gnu::always_inline]] const uint8_t* Take(uint64_t size) {
    if (size > left()) [[unlikely]]
      ThrowDamaged("a value runs past the end of its block");
    return std::exchange(at_, at_ + size);
  }

  [[gnu::always_inline]] int64_t Long() {
    return DecodeLong([this] { return *Take(1); });
  }

  // Of a union's branch, or an enum's symbol.
  [[gnu::always_inline]] int Index(uint64_t count) {
    const uint64_t index = Long();
    if (index >= count) ThrowDamaged("a union or an enum has no such choice");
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
