// The vocabulary of the Lance code.
#pragma once

#include <bit>

#include "base/memory.h"
#include "base/range.h"

namespace nested_arrow::lance {

static_assert(std::endian::native == std::endian::little, "Lance files are little-endian");

using Bytes = std::span<const uint8_t>;

inline Bytes View(const BufferPtr& buffer) {
  return {buffer->data(), static_cast<size_t>(buffer->size())};
}
inline Bytes View(std::string_view text) {
  return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

inline Ranges RangesOf(std::span<const int64_t> ascending_rows) {
  Ranges ranges;
  for (const int64_t row : ascending_rows) AddRange(ranges, {row, row + 1});
  return ranges;
}

// No count or position from a file may pass this, so that sums and small multiples of them are
// safe.
constexpr int64_t kMaxCount = int64_t{1} << 52;

// A product of counts that stops just past kMaxCount, where every limit refuses it.
inline int64_t Times(int64_t left, int64_t right) {
  int64_t product;
  const bool fits = !__builtin_mul_overflow(left, right, &product) && product <= kMaxCount;
  return fits ? product : kMaxCount + 1;
}

inline Status CheckAllocation(int64_t bytes, int64_t max_bytes) {
  return bytes > max_bytes || bytes > kMaxCount / 8 ? AllocationOverLimit(bytes, max_bytes)
                                                    : Status::OK();
}

template <typename... Args>
[[gnu::cold]] Status Damaged(Args&&... what) {
  return Status::Invalid("the Lance data is damaged: ", std::forward<Args>(what)...);
}

template <typename... Args>
[[gnu::cold]] Status Unsupported(Args&&... what) {
  return Status::NotImplemented(std::forward<Args>(what)..., " is not supported");
}

inline bool IsWordSize(int64_t bits) { return bits == 8 || bits == 16 || bits == 32 || bits == 64; }

// Calls `visit` with a zero of the unsigned type of that many bits, which is a word size.
template <typename Visit>
auto VisitWord(int64_t bits, Visit&& visit) {
  if (bits == 8) return visit(uint8_t{});
  if (bits == 16) return visit(uint16_t{});
  return bits == 32 ? visit(uint32_t{}) : visit(uint64_t{});
}

inline uint64_t LoadWord(const uint8_t* values, int64_t bits, int64_t index) {
  return VisitWord(bits, [&]<typename T>(T) -> uint64_t { return LoadAt<T>(values, index); });
}

inline void AppendBytes(std::string& out, Bytes bytes) {
  out.append(reinterpret_cast<const char*>(bytes.data()), bytes.size());
}

inline void AppendWord(std::string& out, int64_t bits, uint64_t value) {
  out.append(reinterpret_cast<const char*>(&value), bits / 8);
}

}  // namespace nested_arrow::lance
