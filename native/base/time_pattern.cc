#include "base/time_pattern.h"

#include "base/text.h"

namespace nested_arrow {
namespace {

constexpr std::string_view kHalves[] = {"AM", "PM"};
constexpr std::string_view kUtc[] = {"UTC", "GMT", "Z"};

constexpr std::pair<char, std::string_view> kShorthands[] = {
    {'F', "%Y-%m-%d"}, {'T', "%H:%M:%S"}, {'D', "%m/%d/%y"}, {'R', "%H:%M"},
    {'h', "%b"},       {'g', "%3f"},      {'n', "%9f"}};

void AppendNumber(int64_t number, int width, char flag, std::string& out) {
  if (number < 0) out += '-';
  const std::string digits = std::to_string(std::abs(number));
  if (flag != '-') out.append(std::max<int>(width - digits.size(), 0), flag == '_' ? ' ' : '0');
  out += digits;
}

class Reader {
 public:
  explicit Reader(std::string_view text) : text_(text) {}

  bool matched() const { return sound_ && text_.empty(); }
  void Expect(bool condition) { sound_ &= condition; }

  bool Skip(char mark) {
    if (!text_.starts_with(mark)) return false;
    text_.remove_prefix(1);
    return true;
  }

  bool AtDigit() const { return !text_.empty() && text_[0] >= '0' && text_[0] <= '9'; }

  int64_t Number(int most_digits, int64_t least, int64_t most) {
    Expect(AtDigit());
    int64_t value = 0;
    for (; most_digits > 0 && AtDigit(); --most_digits) value = value * 10 + TakeDigit();
    Expect(value >= least && value <= most);
    return std::clamp(value, least, most);
  }

  // A shorter one is most likely the end of a year, and not one of the first centuries.
  int64_t Year(bool padded) {
    const size_t before = text_.size();
    const int64_t year = Number(4, 0, 9999);
    Expect(!padded || before - text_.size() == 4);
    return year;
  }

  int64_t Fraction() {
    Expect(AtDigit());
    int64_t nanos = 0;
    for (int64_t worth = kNanosPerSecond / 10; worth > 0 && AtDigit(); worth /= 10)
      nanos += TakeDigit() * worth;
    return nanos;
  }

  // In full or by its first three letters, in any case.
  int Name(std::span<const std::string_view> names) {
    for (const size_t most : {text_.npos, size_t{3}}) {
      for (size_t i = 0; i < names.size(); ++i) {
        const std::string_view name = names[i].substr(0, most);
        const auto lower = [](char letter) { return letter | 0x20; };
        if (!std::ranges::equal(text_.substr(0, name.size()), name, {}, lower, lower)) continue;
        text_.remove_prefix(name.size());
        return i;
      }
    }
    return Expect(false), 0;
  }

  int64_t OffsetSeconds() {
    if (Skip('Z')) return 0;
    const int sign = Skip('-') ? -1 : 1;
    Expect(sign < 0 || Skip('+'));
    const int64_t hours = Number(2, 0, 23);
    return sign * (hours * 3600 + (Skip(':') || AtDigit() ? Number(2, 0, 59) * 60 : 0));
  }

 private:
  int TakeDigit() { return std::exchange(text_, text_.substr(1))[0] - '0'; }

  std::string_view text_;
  bool sound_ = true;
};

}  // namespace

Result<TimePattern> TimePattern::Make(std::string_view pattern, bool for_parsing) {
  TimePattern out;
  ARROW_RETURN_NOT_OK(out.Add(pattern, for_parsing));
  return out;
}

Status TimePattern::Add(std::string_view pattern, bool for_parsing) {
  for (size_t at = 0; at < pattern.size();) {
    const size_t start = at;
    const auto take = [&](std::string_view among) {
      return at < pattern.size() && among.find(pattern[at]) != among.npos ? pattern[at++] : '\0';
    };
    if (!take("%") || take("%")) {
      pieces_.push_back({0, pattern[start]});
      at = std::max(at, start + 1);
      continue;
    }
    Piece piece{0, take("-_:.")};
    if (const char digits = take("369")) piece.digits = digits - '0';
    piece.directive =
        take(for_parsing ? "YymdeHIMSfpjaAbBzZsFTDRhgn" : "YymdeHIMSfpjaAbBzZsFTDRhgnuwGV");
    if (!piece.directive || (piece.digits && piece.directive != 'f')) {
      return Status::TypeError("a pattern ", for_parsing ? "to read by " : "", "cannot hold ",
                               Quoted(pattern.substr(start, at + !piece.directive - start)));
    }
    const auto shorthand =
        std::ranges::find(kShorthands, piece.directive, &std::pair<char, std::string_view>::first);
    if (shorthand == std::end(kShorthands)) {
      pieces_.push_back(piece);
    } else {
      ARROW_RETURN_NOT_OK(Add(shorthand->second, for_parsing));
    }
  }
  return Status::OK();
}

bool TimePattern::HasAnyOf(std::string_view directives) const {
  return std::ranges::any_of(pieces_, [&](const Piece& piece) {
    return directives.find(piece.directive) != directives.npos;
  });
}

void TimePattern::Format(Nanos local, int64_t offset, std::string_view zone,
                         std::string& out) const {
  const auto days = static_cast<int64_t>(FloorQuotient<Nanos>(local, kNanosPerDay));
  const auto of_day = static_cast<int64_t>(local - Nanos{days} * kNanosPerDay);
  const int64_t seconds = of_day / kNanosPerSecond, nanos = of_day % kNanosPerSecond;
  const int64_t hour = seconds / 3600;
  const CivilDate date = CivilDate::FromDays(days);
  const int weekday = WeekdayOf(days);
  for (const Piece& piece : pieces_) {
    const auto number = [&](int64_t value, int width) {
      AppendNumber(value, width, piece.flag, out);
    };
    const auto iso_year = [&] { return CivilDate::FromDays(days + 4 - weekday).year; };
    switch (piece.directive) {
      case 0:
        out += piece.flag;
        break;
      case 'Y':
        number(date.year, 4);
        break;
      case 'y':
        number((date.year % 100 + 100) % 100, 2);
        break;
      case 'm':
        number(date.month, 2);
        break;
      case 'd':
        number(date.day, 2);
        break;
      case 'e':
        AppendNumber(date.day, 2, piece.flag ? piece.flag : '_', out);
        break;
      case 'H':
        number(hour, 2);
        break;
      case 'I':
        number((hour + 11) % 12 + 1, 2);
        break;
      case 'M':
        number(seconds / 60 % 60, 2);
        break;
      case 'S':
        number(seconds % 60, 2);
        break;
      case 'j':
        number(days - CivilDate{date.year, 1, 1}.ToDays() + 1, 3);
        break;
      case 'u':
        number(weekday, 1);
        break;
      case 'w':
        number(weekday % 7, 1);
        break;
      case 'G':
        number(iso_year(), 4);
        break;
      case 'V':
        number((days + 4 - weekday - CivilDate{iso_year(), 1, 1}.ToDays()) / 7 + 1, 2);
        break;
      case 's':
        out += std::to_string(static_cast<int64_t>(Nanos{days} * 86'400 + seconds - offset));
        break;
      case 'p':
        out += kHalves[hour / 12];
        break;
      case 'a':
      case 'A':
        out += kWeekdays[weekday - 1].substr(0, piece.directive == 'a' ? 3 : out.npos);
        break;
      case 'b':
      case 'B':
        out += kMonths[date.month - 1].substr(0, piece.directive == 'b' ? 3 : out.npos);
        break;
      case 'Z':
        out += zone;
        break;
      case 'z':
        out += offset < 0 ? '-' : '+';
        AppendNumber(std::abs(offset) / 3600, 2, 0, out);
        if (piece.flag == ':') out += ':';
        AppendNumber(std::abs(offset) / 60 % 60, 2, 0, out);
        break;
      default:
        if (piece.flag == '.') out += '.';
        AppendNumber(nanos, 9, 0, out);
        out.resize(out.size() - 9 + (piece.digits ? piece.digits : 6));
    }
  }
}

std::optional<Nanos> TimePattern::Parse(std::string_view text) const {
  Reader in(text);
  CivilDate date{1970, 1, 1};
  int64_t hour = 0, seconds = 0, nanos = 0, day_of_year = 0;
  std::optional<int> half;
  for (const Piece& piece : pieces_) {
    if (piece.directive == 'e' || (piece.directive && piece.flag == '_')) in.Skip(' ');
    switch (piece.directive) {
      case 0:
        in.Expect(in.Skip(piece.flag));
        break;
      case 'Y':
        date.year = in.Year(/*padded=*/piece.flag != '-');
        break;
      case 'y':
        date.year = (in.Number(2, 0, 99) + 31) % 100 + 1969;
        break;
      case 'm':
        date.month = in.Number(2, 1, 12);
        break;
      case 'd':
      case 'e':
        date.day = in.Number(2, 1, 31);
        break;
      case 'H':
        hour = in.Number(2, 0, 23);
        break;
      case 'I':
        hour = in.Number(2, 1, 12);
        break;
      case 'M':
        seconds += 60 * in.Number(2, 0, 59);
        break;
      case 'S':
        seconds += in.Number(2, 0, 59);
        break;
      case 'j':
        day_of_year = in.Number(3, 1, 366);
        break;
      case 'p':
        half = in.Name(kHalves);
        break;
      case 'a':
      case 'A':
        in.Name(kWeekdays);
        break;
      case 'b':
      case 'B':
        date.month = in.Name(kMonths) + 1;
        break;
      case 'Z':
        in.Name(kUtc);
        break;
      case 'z':
        seconds -= in.OffsetSeconds();
        break;
      case 's': {
        const int sign = in.Skip('-') ? -1 : 1;
        seconds += sign * in.Number(12, 0, kMaxInt64);
        break;
      }
      default:
        // After %.f, the fraction may be left out with its point.
        if (piece.flag != '.' || in.Skip('.')) nanos = in.Fraction();
    }
  }
  if (half) hour = hour % 12 + 12 * *half;
  const int64_t days =
      day_of_year ? CivilDate{date.year, 1, 1}.ToDays() + day_of_year - 1 : date.ToDays();
  const CivilDate real = CivilDate::FromDays(days);
  in.Expect(day_of_year ? real.year == date.year : real.month == date.month);
  if (!in.matched()) return std::nullopt;
  return Nanos{days} * kNanosPerDay + Nanos{hour * 3600 + seconds} * kNanosPerSecond + nanos;
}

}  // namespace nested_arrow
