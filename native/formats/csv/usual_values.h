// Parsers for the usual spelling of each kind of value. One that says no has not refused the value,
// which then takes the slow way. They read up to 8 bytes past their text.
#pragma once

#include <arrow/util/value_parsing.h>

#include <bit>
#include <cmath>

#include "base/memory.h"

namespace nested_arrow::csv {

// A number with more places than these is taken for a printed float, and not for an exact amount.
constexpr size_t kPlacesOfAmounts = 8;

constexpr uint64_t kEachByte = 0x0101010101010101, kZeroDigits = '0' * kEachByte;
constexpr int64_t kPowersOfTen[] = {1,       10,        100,        1000,        10'000,
                                    100'000, 1'000'000, 10'000'000, 100'000'000, 1'000'000'000};

inline bool IsDigit(char byte) { return byte >= '0' && byte <= '9'; }

// Of eight bytes less '0' each.
inline bool AreDigits(uint64_t bytes) {
  return ((bytes | (bytes + 0x76 * kEachByte)) & 0x80 * kEachByte) == 0;
}

// The number in the first `count` of eight bytes, from one to all.
[[gnu::always_inline]] inline bool ReadDigits(uint64_t bytes, size_t count, uint64_t& out) {
  const uint64_t digits = (bytes ^ kZeroDigits) << (64 - 8 * count);
  const uint64_t pairs = (digits * 2561 >> 8) & 0x00FF00FF00FF00FF;
  out = ((pairs * 6553601 >> 16) & 0x0000FFFF0000FFFF) * 42949672960001 >> 32;
  return AreDigits(digits);
}

// Up to 18 digits, with no plus sign or leading zero.
[[gnu::always_inline]] inline bool ReadUsualInteger(std::string_view text, int64_t& out) {
  const bool negative = text[0] == '-';
  const char* at = text.data() + negative;
  size_t count = text.size() - negative;
  if (count - 1 >= 18 || ((*at == '0') & (count > 1))) return false;
  const size_t first = (count - 1) % 8 + 1;
  uint64_t value, more;
  if (!ReadDigits(LoadUnaligned<uint64_t>(at), first, value)) return false;
  for (at += first, count -= first; count > 0; at += 8, count -= 8) {
    if (!ReadDigits(LoadUnaligned<uint64_t>(at), 8, more)) return false;
    value = value * 100'000'000 + more;
  }
  out = negative ? -value : value;
  return true;
}

struct UsualReal {
  double value;
  size_t places;
};

// Whether `real`, printed with that many places, has these digits. If in doubt, it has not.
inline bool HasDigits(double real, uint64_t digits, size_t places) {
  constexpr size_t kExactPowers = 22;
  if (places > kExactPowers) return false;
  double scale = kPowersOfTen[places % 9];
  for (size_t done = 9; done <= places; done += 9) scale *= kPowersOfTen[9];
  const double product = real * scale;
  // The product is whole at this size, and fma gives what it lacks.
  const double excess = static_cast<int64_t>(product) - static_cast<int64_t>(digits);
  return std::abs(excess + std::fma(real, scale, -product)) < 0.49;
}

// Digits, or digits on both sides of `mark`, with no sign. A float must keep them all.
inline bool ReadLongReal(std::string_view text, char mark, UsualReal& out) {
  constexpr size_t kExactDigits = 15, kMostBytes = 18;
  // Below the first, floats are closer together than the numbers. No program prints past the
  // second.
  constexpr uint64_t kDistinct = uint64_t{1} << 52, kPrinted = 100'000'000'000'000'000;
  size_t zeros = 0;
  while (zeros < text.size() && (text[zeros] == '0' || text[zeros] == mark)) ++zeros;
  if (text.size() - zeros > kMostBytes) return false;
  uint64_t digits = 0;
  size_t at = 0;
  const auto take = [&] {
    for (; at < text.size() && IsDigit(text[at]); ++at) digits = digits * 10 + (text[at] - '0');
  };
  take();
  out = {static_cast<double>(digits), 0};
  if (at == text.size()) return at <= kExactDigits;
  if (at == 0 || text[at] != mark) return false;
  out.places = text.size() - ++at;
  take();
  if (at < text.size() || out.places == 0 || digits >= kPrinted) return false;
  if (digits < kDistinct && out.places < std::size(kPowersOfTen)) {
    out.value = static_cast<double>(digits) / kPowersOfTen[out.places];
    return true;
  }
  if (!arrow::internal::StringToFloat(text.data(), text.size(), mark, &out.value)) return false;
  return digits < kDistinct ||
         (out.places > kPlacesOfAmounts && HasDigits(out.value, digits, out.places));
}

// With no exponent, plus sign or leading zero. Two exact floats give the nearest to their quotient.
[[gnu::always_inline]] inline bool ReadUsualReal(std::string_view text, char mark, UsualReal& out) {
  const bool negative = text[0] == '-';
  text.remove_prefix(negative);
  const size_t size = text.size();
  if (size == 0) return false;
  if ((text[0] == '0') & (size > 1) & (text.data()[1] != mark)) return false;
  const uint64_t bytes = LoadUnaligned<uint64_t>(text.data()), others = bytes ^ mark * kEachByte;
  const uint64_t marks = (others - kEachByte) & ~others & 0x80 * kEachByte;
  const size_t before = std::min<size_t>(std::countr_zero(marks) / 8, size);
  const size_t places = size - before - (before < size);
  if ((before - 1 >= 7) | (places > 8)) {
    if (!ReadLongReal(text, mark, out)) return false;
  } else {
    uint64_t whole, fraction;
    // With no places, this reads a zero.
    const uint64_t after = places ? LoadUnaligned<uint64_t>(text.data() + before + 1) : kZeroDigits;
    if (!(ReadDigits(bytes, before, whole) & ReadDigits(after, places + !places, fraction) &
          (before + 1 != size))) {
      return false;
    }
    const int64_t scale = kPowersOfTen[places];
    out = {static_cast<double>(static_cast<int64_t>(whole * scale + fraction)) / scale, places};
  }
  out.value = std::bit_cast<double>(std::bit_cast<uint64_t>(out.value) | uint64_t{negative} << 63);
  return true;
}

// In any letter case.
[[gnu::always_inline]] inline bool ReadUsualBool(std::string_view text, bool& out) {
  const uint32_t lower = LoadUnaligned<uint32_t>(text.data()) | 0x20202020;
  out = (text.size() == 4) & (lower == LoadUnaligned<uint32_t>("true"));
  return out | ((text.size() == 5) & (lower == LoadUnaligned<uint32_t>("fals")) &
                ((text.data()[4] | 0x20) == 'e'));
}

// Three numbers of two digits with `mark` between them, as in 23:59:59.
[[gnu::always_inline]] inline bool ReadThreePairs(const char* text, char mark, uint32_t (&out)[3]) {
  constexpr uint64_t kMarks = 0x0000010000010000;
  const uint64_t bytes = LoadUnaligned<uint64_t>(text) ^ kZeroDigits ^ (mark ^ '0') * kMarks;
  const uint64_t pairs = bytes * 10 + (bytes >> 8);
  for (int i = 0; i < 3; ++i) out[i] = pairs >> 24 * i & 0xFF;
  return AreDigits(bytes) & ((bytes & 0xFF * kMarks) == 0);
}

// The ten bytes of a date such as 2024-01-31, but for a leap day.
[[gnu::always_inline]] inline bool ReadUsualDays(const char* text, int32_t& out) {
  static constexpr uint8_t kLengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  static constexpr int16_t kSinceMarch[] = {306, 337, 0, 31, 61, 92, 122, 153, 184, 214, 245, 275};
  uint32_t parts[3];
  if (!(ReadThreePairs(text + 2, '-', parts) & IsDigit(text[0]) & IsDigit(text[1]))) return false;
  const uint32_t month = parts[1] - 1, day = parts[2] - 1;
  if (month >= 12 || day >= kLengths[month]) return false;
  // A year that starts in March has its leap day last. It is one cycle on, to stay above zero.
  const uint32_t year =
      (text[0] - '0') * 1000 + (text[1] - '0') * 100 + parts[0] + 400 - (month < 2);
  constexpr uint32_t kToEpoch = 719'468 + 146'097;
  out = year * 365 + year / 4 - year / 100 + year / 400 + kSinceMarch[month] + day - kToEpoch;
  return true;
}

[[gnu::always_inline]] inline bool ReadUsualDate(std::string_view text, int32_t& out) {
  return text.size() == 10 && ReadUsualDays(text.data(), out);
}

struct UsualInstant {
  int64_t seconds, micros;
  bool has_zone;
};

// To the second or down to microseconds, with no zone, Z, +01 or +01:00.
[[gnu::always_inline]] inline bool ReadUsualInstant(std::string_view text, UsualInstant& out) {
  int32_t days;
  uint32_t clock[3];
  if (text.size() < 19 || !ReadUsualDays(text.data(), days)) return false;
  if (!(ReadThreePairs(&text[11], ':', clock) & ((text[10] == 'T') | (text[10] == ' ')) &
        (clock[0] < 24) & (clock[1] < 60) & (clock[2] < 60))) {
    return false;
  }
  out = {int64_t{days} * 86'400 + clock[0] * 3600 + clock[1] * 60 + clock[2], 0, false};
  text.remove_prefix(19);
  if (text.starts_with('.')) {
    size_t at = 1;
    for (; at < text.size() && at <= 6 && IsDigit(text[at]); ++at)
      out.micros = out.micros * 10 + (text[at] - '0');
    if (at == 1) return false;
    out.micros *= kPowersOfTen[7 - at];
    text.remove_prefix(at);
  }
  out.has_zone = !text.empty();
  if (text.size() <= 1) return text.empty() || text[0] == 'Z';
  uint64_t hours, minutes = 0;
  const auto pair = [&](size_t at, uint64_t& value) {
    return ReadDigits(LoadUnaligned<uint64_t>(&text[at]), 2, value);
  };
  if (text.size() != 3 && !(text.size() == 6 && text[3] == ':' && pair(4, minutes))) return false;
  if ((text[0] != '+' && text[0] != '-') || !pair(1, hours)) return false;
  out.seconds += (text[0] == '+' ? -60 : 60) * static_cast<int64_t>(hours * 60 + minutes);
  return hours < 24 && minutes < 60;
}

// A quoted field has its value between the quotes, if that is a usual one.
[[gnu::always_inline]] inline std::string_view InsideQuotes(std::string_view field, char quote) {
  if (field[0] != quote || field.size() < 3 || field.back() != quote) return field;
  return {field.data() + 1, field.size() - 2};
}

}  // namespace nested_arrow::csv
