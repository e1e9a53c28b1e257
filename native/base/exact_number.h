#pragma once

#include <charconv>

#include "base/common.h"

namespace nested_arrow {

// A number in decimal notation, with no digit rounded: `digits` times ten to the `exponent`.
struct ExactNumber {
  bool negative = false;
  // With no zero at either end, so empty for zero.
  std::string digits;
  int64_t exponent = 0;

  static std::optional<ExactNumber> Parse(std::string_view text) {
    ExactNumber number{.negative = TakeSign(text)};
    number.digits = TakeDigits(text);
    if (text.starts_with('.')) {
      text.remove_prefix(1);
      const std::string_view fraction = TakeDigits(text);
      number.digits += fraction;
      number.exponent = -std::ssize(fraction);
    }
    if (number.digits.empty()) return std::nullopt;
    if (text.starts_with('e') || text.starts_with('E')) {
      text.remove_prefix(1);
      const int sign = TakeSign(text) ? -1 : 1;
      const std::string_view power = TakeDigits(text);
      if (power.empty()) return std::nullopt;
      // One that overflows stays as large as this, which no type holds.
      uint32_t size = ~uint32_t{0};
      std::from_chars(power.data(), power.data() + power.size(), size);
      number.exponent += sign * int64_t{size};
    }
    if (!text.empty()) return std::nullopt;
    const size_t end = number.digits.find_last_not_of('0') + 1;
    number.exponent += number.digits.size() - end;
    number.digits.erase(end).erase(0, number.digits.find_first_not_of('0'));
    return number;
  }

  bool operator==(const ExactNumber& other) const { return *this <=> other == 0; }
  std::strong_ordering operator<=>(const ExactNumber& other) const {
    if (sign() != other.sign() || sign() == 0) return sign() <=> other.sign();
    const auto size = PrecisionAt(0) != other.PrecisionAt(0)
                          ? PrecisionAt(0) <=> other.PrecisionAt(0)
                          : digits.compare(other.digits) <=> 0;
    return negative ? 0 <=> size : size;
  }

  int sign() const { return digits.empty() ? 0 : negative ? -1 : 1; }
  bool IsWholeAt(int scale) const { return digits.empty() || exponent + scale >= 0; }
  int64_t PrecisionAt(int scale) const {
    return digits.empty() ? 0 : std::ssize(digits) + exponent + scale;
  }
  // The number times ten to the `scale`, which must be whole and of a modest precision.
  std::string IntegerAt(int scale) const {
    if (digits.empty()) return "0";
    return (negative ? "-" : "") + digits + std::string(exponent + scale, '0');
  }

 private:
  static bool TakeSign(std::string_view& text) {
    const bool minus = text.starts_with('-');
    text.remove_prefix(minus || text.starts_with('+'));
    return minus;
  }

  static std::string_view TakeDigits(std::string_view& text) {
    size_t count = 0;
    while (count < text.size() && text[count] >= '0' && text[count] <= '9') ++count;
    return std::exchange(text, text.substr(count)).substr(0, count);
  }
};

// Whether the integer that `text` spells loses nothing as `real`, its nearest float64: it is that
// float's exact value, or else its shortest spelling, as JavaScript writes floats up to 1e21.
inline bool SpellsFloat(std::string_view text, double real) {
  char spelt[320];
  const auto spell = [&](auto... format) {
    return std::string_view(spelt, std::to_chars(spelt, std::end(spelt), real, format...).ptr);
  };
  if (spell(std::chars_format::fixed, 0) == text) return true;
  const auto shortest = ExactNumber::Parse(spell(std::chars_format::scientific));
  return shortest && shortest == ExactNumber::Parse(text);
}

}  // namespace nested_arrow
