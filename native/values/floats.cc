#include "values/floats.h"

#include <arrow/util/float16.h>
#include <arrow/util/value_parsing.h>

#include <bit>
#include <cmath>

#include "base/exact_number.h"
#include "base/memory.h"

namespace nested_arrow {
namespace {

using arrow::util::Float16;

// The float64 next to `real` on the side of the text, or `real` itself if the text is exactly that.
double TowardText(double real, std::string_view text) {
  // A float64 between two narrower floats has fewer digits than this.
  constexpr int kExactDigits = 120;
  char exact[kExactDigits + 16];
  char* end =
      std::to_chars(exact, std::end(exact), real, std::chars_format::scientific, kExactDigits).ptr;
  const auto order = *ExactNumber::Parse(text) <=> *ExactNumber::Parse({exact, end});
  return order == 0 ? real : std::nextafter(real, order < 0 ? -HUGE_VAL : HUGE_VAL);
}

}  // namespace

double LoadFloat(const void* bytes, int width) {
  if (width == 8) return LoadUnaligned<double>(bytes);
  if (width == 4) return LoadUnaligned<float>(bytes);
  return Float16::FromBits(LoadUnaligned<uint16_t>(bytes)).ToDouble();
}

Reason StoreFloat(double real, int width, uint8_t* out) {
  const auto store = [&](auto value) { std::memcpy(out, &value, sizeof(value)); };
  if (width == 8) {
    store(real);
  } else if (std::isfinite(real) && std::abs(real) >= (width == 4 ? 0x1.ffffffp127 : 65520)) {
    return kOutOfRange;
  } else if (width == 4) {
    store(static_cast<float>(real));
  } else {
    store(Float16::FromDouble(real).bits());
  }
  return nullptr;
}

bool IsHalfway(double real, int width) {
  if (width == 8 || !std::isfinite(real)) return false;
  constexpr int kFractionBits = 52, kBias = 1023;
  const auto bits = std::bit_cast<uint64_t>(real);
  const int exponent = static_cast<int>(bits >> kFractionBits & 0x7FF) - kBias;
  // Below its least exponent, a narrow float keeps fewer bits.
  const int kept = (width == 4 ? 23 : 10) + std::min(exponent - (width == 4 ? -126 : -14), 0);
  if (kept < -1) return false;
  const uint64_t significand = bits << 12 >> 12 | uint64_t{1} << kFractionBits;
  return std::countr_zero(significand) == kFractionBits - kept - 1;
}

Reason ParseFloat(std::string_view text, int width, uint8_t* out) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double real = 0;
  // libarrow also takes C's nan(...).
  if (text.empty() || text[0] == '+' || text.back() == ')' ||
      !arrow::internal::StringToFloat(text.data(), text.size(), '.', &real)) {
    return kNotNumber;
  }
  if (std::isinf(real) && text.find_first_of("iI") == text.npos) return kOutOfRange;
  return StoreFloat(IsHalfway(real, width) ? TowardText(real, text) : real, width, out);
}

}  // namespace nested_arrow
