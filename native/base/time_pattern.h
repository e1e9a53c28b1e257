// Dates and times by patterns such as "%d/%m/%Y", in English and for any year. libarrow's strptime
// takes February 30 and no fractions, and its strftime puts a fraction after every %S.
#pragma once

#include "base/iso8601.h"

namespace nested_arrow {

inline constexpr std::string_view kMonths[] = {"January",   "February", "March",    "April",
                                               "May",       "June",     "July",     "August",
                                               "September", "October",  "November", "December"};
inline constexpr std::string_view kWeekdays[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                                 "Friday", "Saturday", "Sunday"};

class TimePattern {
 public:
  // An unknown directive is a TypeError.
  static Result<TimePattern> Make(std::string_view pattern, bool for_parsing);

  // `local` is what a clock shows that is `offset` seconds ahead of UTC.
  void Format(Nanos local, int64_t offset, std::string_view zone, std::string& out) const;

  // In UTC if the pattern has a zone, and else as written. The whole text must match.
  std::optional<Nanos> Parse(std::string_view text) const;
  bool HasAnyOf(std::string_view directives) const;
  bool has_zone() const { return HasAnyOf("zZs"); }

 private:
  struct Piece {
    // Zero for a character that stands for itself.
    char directive = 0;
    // That character, or the flag after the percent sign.
    char flag = 0;
    int digits = 0;
  };

  Status Add(std::string_view pattern, bool for_parsing);

  std::vector<Piece> pieces_;
};

}  // namespace nested_arrow
