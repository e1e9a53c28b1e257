// Dates and times as ISO 8601 text, for any year. libarrow's own stop at four digits.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// The calendar repeats every 400 years, which lets <chrono> serve for years beyond its range.
constexpr int64_t kCycleDays = 146'097;

using Nanos = Int128;

constexpr int64_t kNanosPerSecond = 1'000'000'000;
constexpr int64_t kNanosPerDay = 86'400'000'000'000;
constexpr int64_t kMillisPerDay = 86'400'000;
constexpr size_t kMaxInstantCharacters = 48;

inline int64_t NanosPerUnit(arrow::TimeUnit::type unit) {
  constexpr int64_t kNanos[] = {1'000'000'000, 1'000'000, 1000, 1};
  return kNanos[unit];
}

struct CivilDate {
  int64_t year;
  int month, day;

  // Since 1970-01-01.
  static CivilDate FromDays(int64_t days);
  int64_t ToDays() const;
};

// For a divisor above zero.
template <typename T>
T FloorQuotient(T dividend, T divisor) {
  if constexpr (sizeof(T) > sizeof(int64_t)) {
    // Dividing 128 bits is a slow call.
    if (dividend == static_cast<int64_t>(dividend) && divisor <= kMaxInt64)
      return FloorQuotient<int64_t>(dividend, divisor);
  }
  return dividend / divisor - (dividend % divisor < 0);
}

// From 1 for Monday.
inline int WeekdayOf(int64_t days) { return (days % 7 + 10) % 7 + 1; }

// A date, or a date and time, since the epoch. Text with no zone is taken as UTC.
std::optional<Nanos> ParseInstant(std::string_view text);
// Since midnight.
std::optional<Nanos> ParseTime(std::string_view text);

// Each returns the end of what it wrote, with as many digits as the unit has and no zone.
char* FormatDate(int64_t days, char* out);
char* FormatTime(int64_t count, arrow::TimeUnit::type unit, char* out);
char* FormatInstant(int64_t count, arrow::TimeUnit::type unit, char* out);

}  // namespace nested_arrow
