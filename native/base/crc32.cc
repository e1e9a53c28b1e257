#include "base/crc32.h"

#include <arrow/util/crc32.h>

#include "base/simd.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace nested_arrow {

#if defined(__x86_64__)
namespace {

// x to a power, modulo the polynomial, with its bits in the order that a carry-less product needs.
constexpr int64_t PowerOfX(int exponent) {
  uint32_t power = 0x80000000;
  for (; exponent > 0; --exponent) power = power >> 1 ^ (power & 1 ? 0xEDB88320 : 0);
  return int64_t{power} << 1;
}

// 16 bytes that give the same checksum as `bytes` would, were they `kBits` further back.
template <int kBits>
[[gnu::target("pclmul")]] __m128i Carried(__m128i bytes) {
  constexpr int64_t kLow = PowerOfX(kBits + 32), kHigh = PowerOfX(kBits - 32);
  const __m128i factors = _mm_set_epi64x(kHigh, kLow);
  return _mm_clmulepi64_si128(bytes, factors, 0x00) ^ _mm_clmulepi64_si128(bytes, factors, 0x11);
}

// Folds whole blocks of 64 bytes into 16, and leaves those and the rest to Arrow's tables.
[[gnu::target("pclmul")]] uint32_t FoldedCrc32(std::span<const uint8_t> bytes) {
  const auto lane = [&](int i) {
    return _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes.data()) + i);
  };
  __m128i a = lane(0) ^ _mm_cvtsi32_si128(-1), b = lane(1), c = lane(2), d = lane(3);
  while ((bytes = bytes.subspan(64)).size() >= 64) {
    a = Carried<512>(a) ^ lane(0);
    b = Carried<512>(b) ^ lane(1);
    c = Carried<512>(c) ^ lane(2);
    d = Carried<512>(d) ^ lane(3);
  }
  const __m128i folded = Carried<384>(a) ^ Carried<256>(b) ^ Carried<128>(c) ^ d;
  const uint32_t so_far = arrow::internal::crc32(~uint32_t{0}, &folded, sizeof(folded));
  return arrow::internal::crc32(so_far, bytes.data(), bytes.size());
}

}  // namespace
#endif

uint32_t Crc32(std::span<const uint8_t> bytes) {
#if defined(__x86_64__)
  if (bytes.size() >= 64 && HasAvx2() && __builtin_cpu_supports("pclmul"))
    return FoldedCrc32(bytes);
#endif
  return arrow::internal::crc32(0, bytes.data(), bytes.size());
}

}  // namespace nested_arrow
