#include "formats/csv/dates.h"

#include "base/time_pattern.h"
#include "formats/csv/syntax.h"
#include "formats/csv/usual_values.h"

namespace nested_arrow::csv {
namespace {

// A number, or the name of a month, which has no digits.
struct DatePart {
  int value = 0;
  size_t digits = 0;
};

class DateText {
 public:
  explicit DateText(std::string_view text) : rest_(text) {}

  std::string_view rest() const { return rest_; }

  bool Skip(std::string_view word) {
    if (!IsWord(rest_.substr(0, word.size()), word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  // Counts from 1, and is zero for none. Three letters of a name are enough.
  int TakeName(std::span<const std::string_view> names) {
    const auto is_letter = [](char byte) { return (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z'; };
    const size_t size = std::ranges::find_if_not(rest_, is_letter) - rest_.begin();
    for (size_t i = 0; size >= 3 && i < names.size(); ++i) {
      if (size <= names[i].size() && Skip(names[i].substr(0, size))) return i + 1;
    }
    return 0;
  }

  DatePart TakeNumber() {
    DatePart part;
    for (; part.digits < 4 && !rest_.empty() && IsDigit(rest_[0]); ++part.digits) {
      part.value = part.value * 10 + (rest_[0] - '0');
      rest_.remove_prefix(1);
    }
    return part;
  }

  DatePart TakePart() {
    const DatePart part = TakeNumber();
    if (part.digits == 0) return {TakeName(kMonths)};
    for (const std::string_view ending : {"st", "nd", "rd", "th"}) {
      if (Skip(ending)) break;
    }
    return part;
  }

  char TakeSeparator() {
    for (const std::string_view separator : {"/", "-", ". ", ".", ", ", " "}) {
      if (Skip(separator)) return separator[0];
    }
    return 0;
  }

 private:
  std::string_view rest_;
};

std::string Padded(int value, size_t digits) {
  const std::string text = std::to_string(value);
  return std::string(digits - std::min(digits, text.size()), '0') + text;
}

// What follows the date, which is empty or starts with T.
std::optional<std::string> TakeTime(DateText& text) {
  if (text.rest().empty()) return "";
  if (!text.Skip(", ") && !text.Skip(" ") && !text.Skip("T")) return std::nullopt;
  DatePart hour = text.TakeNumber();
  if (hour.digits == 0 || hour.digits > 2 || !text.rest().starts_with(':')) return std::nullopt;
  const std::string_view clock =
      text.rest().substr(0, text.rest().find_first_not_of("0123456789:."));
  text.Skip(clock);
  if (!text.Skip(" ")) text.Skip("\u202F");
  const bool is_late = text.Skip("pm");
  if (is_late || text.Skip("am")) {
    if (hour.value < 1 || hour.value > 12) return std::nullopt;
    hour.value = hour.value % 12 + 12 * is_late;
    text.Skip(" ");
  }
  std::string time = "T" + Padded(hour.value, 2) + std::string(clock);
  if (text.Skip("utc") || text.Skip("gmt")) time += text.rest().empty() ? "Z" : "";
  return time.append(text.rest());
}

std::string IsoDate(DatePart year, DatePart month, DatePart day, const std::string& time) {
  if (year.digits == 0 || month.digits > 2 || day.digits == 0 || day.digits > 2) return "";
  std::string iso =
      Padded(year.value, 4) + "-" + Padded(month.value, 2) + "-" + Padded(day.value, 2) + time;
  return ParseInstant(iso) ? iso : "";
}

}  // namespace

std::optional<SpelledDate> SpelledDate::Of(std::string_view whole) {
  DateText text(whole);
  if (text.TakeName(kWeekdays) && !text.TakeSeparator()) return std::nullopt;
  const DatePart first = text.TakePart();
  const char separator = text.TakeSeparator();
  if (!separator) return std::nullopt;
  const DatePart second = text.TakePart();
  const char next_separator = text.TakeSeparator();
  const DatePart third = text.TakePart();
  const auto time = TakeTime(text);
  if (!next_separator || !time) return std::nullopt;
  const bool has_name = first.digits == 0 || second.digits == 0;
  if (!has_name && (separator != next_separator || separator == ' ' || separator == ','))
    return std::nullopt;
  // Versions are written as 2024.1.3 or 1.2.10.
  const bool may_be_version = !has_name && separator == '.';

  SpelledDate date{.separator = separator};
  if (first.digits == 4) {
    if (may_be_version && second.digits + third.digits < 4) return std::nullopt;
    date.day_first = date.month_first = IsoDate(first, second, third, *time);
  } else if (third.digits == 4 || third.digits == 2) {
    date.has_short_year = third.digits == 2;
    if (may_be_version && date.has_short_year && first.digits + second.digits < 4)
      return std::nullopt;
    date.day_first = IsoDate(third, second, first, *time);
    date.month_first = IsoDate(third, first, second, *time);
    if (first.digits == 0) date.day_first = date.month_first;
    if (second.digits == 0) date.month_first = date.day_first;
  }
  if (date.day_first.empty() && date.month_first.empty()) return std::nullopt;
  return date;
}

std::string_view SpelledDate::In(DayOrder order) const {
  if (has_short_year) return {};
  if (day_first == month_first || order == DayOrder::kDayFirst) return day_first;
  if (order == DayOrder::kMonthFirst) return month_first;
  if (order == DayOrder::kMixed || (!day_first.empty() && !month_first.empty())) return {};
  return day_first.empty() ? month_first : day_first;
}

}  // namespace nested_arrow::csv
