#include "base/iso8601.h"

#include <chrono>

namespace nested_arrow {
namespace {

namespace calendar = std::chrono;

class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  bool done() const { return text_.empty(); }
  std::optional<Nanos> Finish(Nanos value) const {
    return sound_ && done() ? std::optional(value) : std::nullopt;
  }

  bool Skip(char mark) {
    if (!text_.starts_with(mark)) return false;
    text_.remove_prefix(1);
    return true;
  }
  void Expect(bool condition) { sound_ &= condition; }
  int Sign() { return Skip('-') ? -1 : Skip('+'); }

  int64_t Number(size_t fewest, size_t most, int64_t highest = kMaxInt64) {
    int64_t value = 0;
    size_t count = 0;
    for (; count < most && AtDigit(); ++count) value = value * 10 + TakeDigit();
    Expect(count >= fewest && value <= highest);
    return value;
  }

  int64_t Days() {
    const int sign = Sign();
    const int64_t year = sign ? sign * Number(6, 12) : Number(4, 4);
    Expect(Skip('-'));
    const calendar::month month(Number(2, 2));
    Expect(Skip('-'));
    const calendar::day day(Number(2, 2));
    const int64_t cycles = FloorQuotient<int64_t>(year, 400);
    const auto date = calendar::year(year - 400 * cycles) / month / day;
    Expect(date.ok());
    return cycles * kCycleDays + calendar::sys_days(date).time_since_epoch().count();
  }

  // After a date, an hour may stand alone.
  int64_t TimeOfDay(bool after_date) {
    int64_t seconds = 3600 * Number(2, 2, 23);
    if (!Skip(':')) return Expect(after_date), seconds * 1'000'000'000;
    seconds += 60 * Number(2, 2, 59);
    // A fraction of a minute is not taken for one of a second.
    if (!Skip(':')) return seconds * 1'000'000'000;
    seconds += Number(2, 2, 59);
    int64_t nanos = seconds * 1'000'000'000;
    if (!Skip('.') && !Skip(',')) return nanos;
    Expect(AtDigit());
    for (int64_t worth = 100'000'000; AtDigit(); worth /= 10) {
      const int digit = TakeDigit();
      Expect(worth > 0 || digit == 0);
      nanos += digit * worth;
    }
    return nanos;
  }

  int64_t ZoneNanos() {
    if (text_ == " UTC") text_ = {};  // As BigQuery exports it.
    if (done() || Skip('Z') || Skip('z')) return 0;
    const int sign = Sign();
    Expect(sign != 0);
    int64_t minutes = 60 * Number(2, 2, 23);
    if (Skip(':') || !done()) minutes += Number(2, 2, 59);
    return sign * minutes * 60'000'000'000;
  }

 private:
  bool AtDigit() const { return !done() && text_[0] >= '0' && text_[0] <= '9'; }
  int TakeDigit() { return std::exchange(text_, text_.substr(1))[0] - '0'; }

  std::string_view text_;
  bool sound_ = true;
};

char* WriteDigits(uint64_t value, int count, char* out) {
  for (int i = count; i-- > 0; value /= 10) out[i] = '0' + value % 10;
  return out + count;
}

char* WritePart(char before, uint64_t value, int count, char* out) {
  *out = before;
  return WriteDigits(value, count, out + 1);
}

}  // namespace

CivilDate CivilDate::FromDays(int64_t days) {
  const int64_t cycles = FloorQuotient(days, kCycleDays);
  const calendar::year_month_day date(
      calendar::sys_days(calendar::days(days - cycles * kCycleDays)));
  return {static_cast<int>(date.year()) + 400 * cycles,
          static_cast<int>(static_cast<unsigned>(date.month())),
          static_cast<int>(static_cast<unsigned>(date.day()))};
}

int64_t CivilDate::ToDays() const {
  const int64_t cycles = FloorQuotient<int64_t>(year, 400);
  const calendar::sys_days first(calendar::year(year - 400 * cycles) / month / 1);
  return cycles * kCycleDays + first.time_since_epoch().count() + day - 1;
}

std::optional<Nanos> ParseInstant(std::string_view text) {
  Scanner scanner(text);
  Nanos nanos = Nanos{scanner.Days()} * kNanosPerDay;
  if (scanner.Skip('T') || scanner.Skip('t') || scanner.Skip(' ')) {
    nanos += scanner.TimeOfDay(/*after_date=*/true);
    nanos -= scanner.ZoneNanos();
  }
  return scanner.Finish(nanos);
}

std::optional<Nanos> ParseTime(std::string_view text) {
  Scanner scanner(text);
  const int64_t nanos = scanner.TimeOfDay(/*after_date=*/false);
  return scanner.Finish(nanos);
}

char* FormatDate(int64_t days, char* out) {
  const auto [year, month, day] = CivilDate::FromDays(days);
  if (year >= 0 && year <= 9999) {
    out = WriteDigits(year, 4, out);
  } else {
    const int digits = std::max<int>(6, std::to_string(std::abs(year)).size());
    out = WritePart(year < 0 ? '-' : '+', std::abs(year), digits, out);
  }
  out = WritePart('-', month, 2, out);
  return WritePart('-', day, 2, out);
}

char* FormatTime(int64_t count, arrow::TimeUnit::type unit, char* out) {
  const uint64_t per_second = 1'000'000'000 / NanosPerUnit(unit);
  const uint64_t seconds = count / per_second;
  out = WriteDigits(seconds / 3600, 2, out);
  out = WritePart(':', seconds / 60 % 60, 2, out);
  out = WritePart(':', seconds % 60, 2, out);
  return per_second == 1 ? out : WritePart('.', count % per_second, 3 * unit, out);
}

char* FormatInstant(int64_t count, arrow::TimeUnit::type unit, char* out) {
  const int64_t per_day = kNanosPerDay / NanosPerUnit(unit);
  out = FormatDate(FloorQuotient<int64_t>(count, per_day), out);
  *out++ = 'T';
  return FormatTime((count % per_day + per_day) % per_day, unit, out);
}

}  // namespace nested_arrow
