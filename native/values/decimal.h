// Exact arithmetic on the unscaled integers of decimals. libarrow's rescaling can wrap, its
// division in 256 bits can be one off, and its floats are not the nearest.
#pragma once

#include <arrow/util/decimal.h>

#include "base/memory.h"
#include "values/misfit.h"

namespace nested_arrow {

using Int256 = arrow::Decimal256;

constexpr int kDecimal128Precision = arrow::Decimal128Type::kMaxPrecision;
constexpr int kMaxDecimalPrecision = arrow::Decimal256Type::kMaxPrecision;

inline const arrow::DecimalType& AsDecimal(const DataType& type) {
  return checked_cast<const arrow::DecimalType&>(type);
}

// What an integer or decimal type may have before the point, and after it.
struct Digits {
  int64_t whole;
  int scale;
};
Digits DigitsOf(const DataType& type);

// Up to kDecimal128Precision.
constexpr Int128 PowerOfTen(int power) {
  Int128 value = 1;
  while (power-- > 0) value *= 10;
  return value;
}

Int256 ToInt256(Int128 value);
std::optional<Int128> ToInt128(const Int256& value);
// The integer in the 4, 8, 16 or 32 bytes of a decimal.
Int256 LoadUnscaled(std::string_view bytes);

// Adds a stored decimal. False once the total has too many digits, since it could then wrap.
inline bool AddToTotal(Int256& total, std::string_view bytes) {
  total += LoadUnscaled(bytes);
  return bytes.size() < sizeof(Int256) || total.FitsInPrecision(kMaxDecimalPrecision);
}
// The same, if 64 bits hold it. Most values take this much faster way.
inline std::optional<int64_t> LoadSmallUnscaled(std::string_view bytes) {
  if (bytes.size() == 4) return LoadUnaligned<int32_t>(bytes.data());
  const auto low = LoadUnaligned<int64_t>(bytes.data());
  for (size_t at = sizeof(low); at < bytes.size(); at += sizeof(low)) {
    if (LoadUnaligned<int64_t>(bytes.data() + at) != low >> 63) return std::nullopt;
  }
  return low;
}
// Fails if it has more digits than the type's precision.
Reason StoreUnscaled(const Int256& unscaled, const arrow::DecimalType& type, uint8_t* out);

// Nothing if the result is far past the greatest precision.
std::optional<Int256> Multiply(const Int256& left, const Int256& right);
std::optional<Int256> TimesPowerOfTen(const Int256& value, int64_t power);

// The quotient is cut toward zero, so the remainder has the sign of the dividend.
struct Division {
  Int256 quotient, remainder;
};
Division Divide(const Int256& dividend, const Int256& divisor);
Division DivideByPowerOfTen(const Int256& value, int64_t power);

// Gives `value` that many more places, or fewer if `places` is negative.
Reason Rescale(Int256& value, int64_t places);

std::strong_ordering CompareDecimals(const Int256& left, int left_scale, const Int256& right,
                                     int right_scale);

// Stores the float of `width` bytes that is nearest to the decimal in `bytes`.
Reason StoreNearestFloat(std::string_view bytes, int scale, int width, uint8_t* out);
// The float64 that is nearest to the decimal divided by `count`.
double NearestQuotient(const Int256& unscaled, int scale, int64_t count);

}  // namespace nested_arrow
