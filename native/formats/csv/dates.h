// Dates as people write them, such as 14/03/2026 9:30 or Mar 14, 2026. They are respelled as
// ISO 8601, so that one parser judges them all.
#pragma once

#include "base/common.h"

namespace nested_arrow::csv {

// Of dates that have the year last and the month as a number. It is mixed if a column has both.
enum class DayOrder { kUnknown, kDayFirst, kMonthFirst, kMixed };

struct SpelledDate {
  // Each is empty unless the date exists in that order. They are equal if the order is plain.
  std::string day_first, month_first;
  // What stands between its numbers.
  char separator = 0;
  // A year of two digits has no sure century, nor a sure place.
  bool has_short_year = false;

  static std::optional<SpelledDate> Of(std::string_view text);

  // Empty if it does not fit the order, or needs one.
  std::string_view In(DayOrder order) const;
};

}  // namespace nested_arrow::csv
