#include "formats/parquet/snappy_runs.h"

#include <bit>

#include "formats/parquet/varint.h"

namespace nested_arrow {
namespace {

// A bit for each of up to 64 values that equals the one before it.
template <typename Bits>
uint64_t RepeatsAt(const char* values, int count) {
  uint64_t repeats = 0;
#pragma GCC unroll 8
  for (int i = count - 1; i >= 0; --i) {
    const char* value = values + i * sizeof(Bits);
    repeats =
        2 * repeats + (LoadUnaligned<Bits>(value) == LoadUnaligned<Bits>(value - sizeof(Bits)));
  }
  return repeats;
}

uint8_t* WriteLiteral(const char* bytes, uint32_t size, uint8_t* out) {
  if (size == 0) return out;
  const uint32_t less = size - 1, extra = less < 60 ? 0 : (std::bit_width(less) + 7) / 8;
  *out++ = (extra ? 59 + extra : less) << 2;
  std::memcpy(out, &less, sizeof(less));
  std::memcpy(out + extra, bytes, size);
  return out + extra + size;
}

// Repeats the last `distance` bytes for `size`, a multiple of 4 up to 64.
uint8_t* WriteCopy(uint32_t distance, uint32_t size, uint8_t* out) {
  const bool is_short = size < 12;
  const uint32_t tag = (is_short ? (size - 4) << 2 | 1 : (size - 1) << 2 | 2) | distance << 8;
  std::memcpy(out, &tag, sizeof(tag));
  return out + 3 - is_short;
}

template <typename Bits>
uint8_t* WriteRuns(const char* const start, std::string_view values, uint8_t* out) {
  constexpr int kWidth = sizeof(Bits), kStep = 64;
  const char* const end = values.data() + values.size();
  const char* written = start;
  for (const char* at = values.data() + kWidth; at < end;) {
    const int count = std::min<int64_t>(kStep, (end - at) / kWidth);
    const uint64_t repeats = RepeatsAt<Bits>(at, count);
    for (uint64_t firsts = repeats & ~(repeats << 1), lasts = repeats & ~(repeats >> 1); firsts;
         firsts &= firsts - 1, lasts &= lasts - 1) {
      const char* const run = at + std::countr_zero(firsts) * kWidth;
      const uint32_t fresh = run - written;
      if (fresh - 1 < kSlackBytes && end - written >= kSlackBytes) [[likely]] {
        *out = (fresh - 1) << 2;
        std::memcpy(out + 1, written, kSlackBytes);
        out += 1 + fresh;
      } else {
        out = WriteLiteral(written, fresh, out);
      }
      written = at + (std::countr_zero(lasts) + 1) * kWidth;
      uint32_t size = written - run;
      for (; size > 64; size -= 64) out = WriteCopy(kWidth, 64, out);
      out = WriteCopy(kWidth, size, out);
    }
    at += count * kWidth;
  }
  return WriteLiteral(written, end - written, out);
}

}  // namespace

bool HasManyRuns(std::string_view values, int width) {
  constexpr int kLooks = 8;
  const int64_t step = values.size() / width / kLooks;
  if (step <= 64) return false;
  int repeats = 0;
  for (int i = 0; i < kLooks; ++i) {
    const char* at = values.data() + (i * step + 1) * width;
    repeats +=
        std::popcount(width == 4 ? RepeatsAt<uint32_t>(at, 64) : RepeatsAt<uint64_t>(at, 64));
  }
  return 4 * repeats > 64 * kLooks;
}

Result<BufferPtr> SnappyOfRuns(std::string_view page, int64_t head, int width) {
  // No copy is longer than what it replaces, and the tag of a literal takes up to 5 bytes.
  ARROW_ASSIGN_OR_RAISE(const BufferPtr buffer, Allocate(page.size() + page.size() / 16 + 32));
  uint8_t* out = WriteVarint(page.size(), buffer->mutable_data());
  out =
      (width == 4 ? WriteRuns<uint32_t> : WriteRuns<uint64_t>)(page.data(), page.substr(head), out);
  return arrow::SliceBuffer(buffer, 0, out - buffer->data());
}

}  // namespace nested_arrow
