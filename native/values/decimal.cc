#include "values/decimal.h"

#include <bit>
#include <charconv>
#include <cmath>

#include "values/floats.h"
#include "values/leaf_speller.h"

namespace nested_arrow {
namespace {

using Words = std::array<uint64_t, 4>;

Int256 FromWords(const Words& words) { return arrow::BasicDecimal256(words); }

Int256 Magnitude(const Int256& value) { return Int256::Abs(value); }

int BitWidth(const Int256& magnitude) {
  const Words words = magnitude.little_endian_array();
  for (int i = 3; i >= 0; --i) {
    if (words[i]) return 64 * i + std::bit_width(words[i]);
  }
  return 0;
}

// Long division, a bit at a time.
Division DivideMagnitudes(Int256 rest, const Int256& divisor) {
  Words quotient{};
  for (int bit = BitWidth(rest) - BitWidth(divisor); bit >= 0; --bit) {
    Int256 part = divisor;
    part <<= bit;
    if (rest < part) continue;
    rest -= part;
    quotient[bit / 64] |= uint64_t{1} << bit % 64;
  }
  return {FromWords(quotient), rest};
}

// Floats hold these powers exactly.
constexpr auto kFloatPowersOfTen = [] {
  std::array<double, 23> powers{1};
  for (size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
  return powers;
}();

// The quotient of two exact floats is rounded only once. Nothing if they would not be exact.
[[gnu::always_inline]] inline std::optional<double> ByFloatDivision(std::optional<Int128> small,
                                                                    int scale, int64_t count) {
  constexpr int64_t kExact = int64_t{1} << 53;
  if (!small || *small > kExact || *small < -kExact) return std::nullopt;
  if (scale < 0 || scale >= std::ssize(kFloatPowersOfTen)) return std::nullopt;
  const double divisor = kFloatPowersOfTen[scale] * count;
  if (count > 1 && divisor >= kExact) return std::nullopt;
  return static_cast<int64_t>(*small) / divisor;
}

}  // namespace

Digits DigitsOf(const DataType& type) {
  if (arrow::is_decimal(type.id()))
    return {int64_t{AsDecimal(type).precision()} - AsDecimal(type).scale(),
            AsDecimal(type).scale()};
  const int bits = type.bit_width() - arrow::is_signed_integer(type.id());
  return {static_cast<int64_t>(bits * std::log10(2.0)) + 1, 0};
}

Int256 ToInt256(Int128 value) {
  const uint64_t sign = value < 0 ? ~uint64_t{0} : 0;
  return FromWords({static_cast<uint64_t>(value), static_cast<uint64_t>(value >> 64), sign, sign});
}

std::optional<Int128> ToInt128(const Int256& value) {
  const Words words = value.little_endian_array();
  const auto sign = static_cast<uint64_t>(static_cast<int64_t>(words[1]) >> 63);
  if (words[2] != sign || words[3] != sign) return std::nullopt;
  return LoadUnaligned<Int128>(words.data());
}

Int256 LoadUnscaled(std::string_view bytes) {
  switch (bytes.size()) {
    case 4:
      return LoadUnaligned<int32_t>(bytes.data());
    case 8:
      return LoadUnaligned<int64_t>(bytes.data());
    case 16:
      return ToInt256(LoadUnaligned<Int128>(bytes.data()));
    default:
      return FromWords(LoadUnaligned<Words>(bytes.data()));
  }
}

Reason StoreUnscaled(const Int256& unscaled, const arrow::DecimalType& type, uint8_t* out) {
  // The least integer has no magnitude, so the test is on both sides.
  const Int256& limit = Int256::GetScaleMultiplier(type.precision());
  if (unscaled.IsNegative() ? unscaled <= -limit : unscaled >= limit) return kTooManyDigits;
  std::memcpy(out, unscaled.little_endian_array().data(), type.byte_width());
  return nullptr;
}

std::optional<Int256> Multiply(const Int256& left, const Int256& right) {
  // A product of more bits than this is at least 2^253, which has 77 digits.
  constexpr int kMostBits = 254;
  const int left_bits = BitWidth(Magnitude(left)), right_bits = BitWidth(Magnitude(right));
  if (left_bits == 0 || right_bits == 0) return Int256();
  if (left_bits + right_bits > kMostBits) return std::nullopt;
  if (left_bits + right_bits < 128) return ToInt256(*ToInt128(left) * *ToInt128(right));
  return left * right;
}

std::optional<Int256> TimesPowerOfTen(const Int256& value, int64_t power) {
  if (power == 0 || value == 0) return value;
  if (power > kMaxDecimalPrecision) return std::nullopt;
  return Multiply(value, Int256::GetScaleMultiplier(power));
}

Division Divide(const Int256& dividend, const Int256& divisor) {
  const auto top = ToInt128(dividend), bottom = ToInt128(divisor);
  // The least integer divided by -1 would overflow.
  if (top && bottom && *bottom != -1) {
    const Int128 quotient = *top / *bottom;
    return {ToInt256(quotient), ToInt256(*top - quotient * *bottom)};
  }
  Division out = DivideMagnitudes(Magnitude(dividend), Magnitude(divisor));
  if (dividend.IsNegative() != divisor.IsNegative()) out.quotient.Negate();
  if (dividend.IsNegative()) out.remainder.Negate();
  return out;
}

Division DivideByPowerOfTen(const Int256& value, int64_t power) {
  if (power > kMaxDecimalPrecision) return {0, value};
  return Divide(value, Int256::GetScaleMultiplier(power));
}

Reason Rescale(Int256& value, int64_t places) {
  if (places >= 0) {
    const auto scaled = TimesPowerOfTen(value, places);
    if (!scaled) return kTooManyDigits;
    value = *scaled;
    return nullptr;
  }
  const Division parts = DivideByPowerOfTen(value, -places);
  value = parts.quotient;
  return parts.remainder == 0 ? nullptr : kRounded;
}

std::strong_ordering CompareDecimals(const Int256& left, int left_scale, const Int256& right,
                                     int right_scale) {
  if (left_scale > right_scale) return 0 <=> CompareDecimals(right, right_scale, left, left_scale);
  const Division parts = DivideByPowerOfTen(right, int64_t{right_scale} - left_scale);
  const auto compare = [](const Int256& a, const Int256& b) { return (b < a) <=> (a < b); };
  return left == parts.quotient ? compare(0, parts.remainder) : compare(left, parts.quotient);
}

Reason StoreNearestFloat(std::string_view bytes, int scale, int width, uint8_t* out) {
  const auto real = ByFloatDivision(LoadSmallUnscaled(bytes), scale, 1);
  if (real && !IsHalfway(*real, width)) return StoreFloat(*real, width, out);
  char text[kMaxNumberCharacters];
  char* end = SpellUnscaled(LoadUnscaled(bytes), text);
  *end++ = 'e';
  end = std::to_chars(end, std::end(text), -int64_t{scale}).ptr;
  return ParseFloat({text, end}, width, out);
}

double NearestQuotient(const Int256& unscaled, int scale, int64_t count) {
  if (const auto real = ByFloatDivision(ToInt128(unscaled), scale, count)) return *real;
  // Enough places for any float, and a last digit that says whether more follow.
  constexpr int kPlaces = 60;
  const Division parts = Divide(Magnitude(unscaled), count);
  std::string text = (unscaled.IsNegative() ? "-" : "") + parts.quotient.ToIntegerString() + ".";
  Int128 rest = *ToInt128(parts.remainder);
  for (int place = 0; place < kPlaces && rest != 0; ++place) {
    text += static_cast<char>('0' + rest * 10 / count);
    rest = rest * 10 % count;
  }
  text += (rest != 0 ? "1e" : "0e") + std::to_string(-int64_t{scale});
  double real = 0;
  ParseFloat(text, sizeof(real), reinterpret_cast<uint8_t*>(&real));
  return real;
}

}  // namespace nested_arrow
