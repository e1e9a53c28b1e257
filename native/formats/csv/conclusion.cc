// From the flags of a column to its type and its convention.
#include "formats/csv/evidence.h"
#include "values/decimal.h"

namespace nested_arrow::csv {
namespace {

Conclusion AsText(const char* doubt = nullptr, bool is_refused = false) {
  return {arrow::utf8(), doubt, is_refused};
}

TypePtr WidestDecimal(bool needs_256_bits, int scale) {
  return needs_256_bits ? arrow::decimal256(kMaxDecimalPrecision, scale)
                        : arrow::decimal128(kDecimal128Precision, scale);
}

}  // namespace

char Evidence::Separator() const {
  if (Any(kSlashes) + Any(kDots) + Any(kDashes) != 1) return 0;
  return Any(kSlashes) ? '/' : Any(kDots) ? '.' : '-';
}

DayOrder Evidence::Order() const {
  // The order of dates with dots says nothing of those with slashes.
  if (All(kDayFirst | kMonthFirst) || (Any(kEitherOrder) && !Separator())) return DayOrder::kMixed;
  if (Any(kDayFirst)) return DayOrder::kDayFirst;
  return Any(kMonthFirst) ? DayOrder::kMonthFirst : DayOrder::kUnknown;
}

bool Evidence::IsContested(const Habits& habits) const {
  if (habits.has_semicolons && habits.has_other_delimiters)
    return !Any(kPoint) || Any(kComma | kDoubtfulComma) || habits.may_have_commas;
  return !Any(kStatedFraction) && Any(kPaddedPoint) && Any(kInteger | kStatedInteger) &&
         !Any(kPoint | kComma) && !habits.has_points && !habits.groups_by_points;
}

Convention Evidence::ConventionOf(const Spelling& spelling, const Habits& habits) const {
  const auto with = [&](char mark, bool is_sure) {
    return Convention{mark, is_sure, !spelling.given_mark() && IsContested(habits), Order(),
                      Separator()};
  };
  const char usual = habits.has_semicolons ? ',' : '.';
  if (spelling.given_mark()) return with(*spelling.given_mark(), true);
  if (All(kPoint | kComma)) return with(usual, false);
  if (Any(kComma)) return with(',', true);
  if (Any(kPoint)) return with('.', !habits.has_semicolons || Any(kGroupedPoint));
  if (habits.has_commas)
    return with(',', habits.groups_by_points && !habits.has_points && !Any(kStatedFraction));
  if (habits.has_points) return with('.', !habits.has_semicolons && !habits.may_have_commas);
  const bool expects_fractions = Any(kStatedFraction) || (habits.quotes_names && Any(kBare));
  return with(expects_fractions && Any(kDoubtfulPoint) && !Any(kDoubtfulComma) ? '.' : usual,
              false);
}

void Evidence::AddTo(Habits& habits) const {
  if ((is_settled() && !Any(kStated)) || !Any(kReal) || All(kPoint | kComma)) return;
  habits.has_points |= Any(kPoint);
  habits.may_have_commas |= Any(kComma);
  habits.groups_by_points |= Any(kGroupedComma) && habits.has_semicolons;
  habits.has_commas |= Any(kComma) && (habits.has_semicolons || Any(kGroupedComma));
}

TypePtr Evidence::IntegerType() const {
  if (!Any(kPastInt64)) return arrow::int64();
  if (!Any(kPastUint64 | kMinus)) return arrow::uint64();
  return WidestDecimal(Any(kPastDecimal128), 0);
}

Conclusion Evidence::ConcludeLongNumbers(bool has_three_places) const {
  constexpr size_t kDoubtfulDigits = 6;
  const size_t scale = std::max<size_t>(places_, has_three_places ? 3 : 0);
  const size_t precision = std::max(digits_, kDoubtfulDigits) + scale;
  if (Any(kOnlyFloat) || precision > kMaxDecimalPrecision) {
    return AsText(
        "has numbers with more digits than a float64 keeps; to round them, state float64 in types");
  }
  return {WidestDecimal(precision > kDecimal128Precision, scale)};
}

Conclusion Evidence::ConcludeNumbers(const Spelling& spelling, const Habits& habits) const {
  const Convention convention = ConventionOf(spelling, habits);
  const bool by_comma = convention.mark == ',';
  const bool has_three_places = Any(by_comma ? kDoubtfulComma : kDoubtfulPoint);
  const bool has_fractions = Any(kReal) || has_three_places;
  // With no minus among them, integers with a plus are more likely telephone numbers.
  if (!has_fractions && Any(kPlus) && !Any(kMinus)) return AsText();

  if (!spelling.given_mark()) {
    const bool may_be_grouped =
        !convention.is_mark_sure && Any(by_comma ? kDoubtfulPoint : kDoubtfulComma);
    if (habits.has_semicolons && (All(kPoint | kComma) || (may_be_grouped && habits.has_commas))) {
      return AsText(
          "have points, in a file with decimal commas, so a point could start a fraction or stand "
          "between thousands; pass decimalMark, and state the column's type in types",
          /*is_refused=*/true);
    }
    const bool may_be_lists = Any(kComma) && !habits.has_semicolons && !habits.has_commas;
    if (All(kPoint | kComma) || may_be_grouped || may_be_lists ||
        (convention.is_contested && Any(kDoubtful))) {
      return AsText(
          "has numbers whose points or commas could start a fraction or stand between thousands; "
          "say what starts a fraction with decimalMark");
    }
    if (Any(kLooseGroups) && !has_fractions) {
      return AsText(
          "has digits in groups, which could be numbers or codes; if they are numbers, pass "
          "decimalMark");
    }
  }
  if (Any(kCode) && !Any(kPoint | kComma | kDoubtful | kScientific)) {
    return AsText(
        "has values such as 12E3, which could be numbers or codes; if they are numbers, state "
        "float64 in types");
  }
  if (!has_fractions) return {IntegerType()};
  if (Any(kPastFloat)) return AsText();
  return Any(kLong) ? ConcludeLongNumbers(has_three_places) : Conclusion{arrow::float64()};
}

Conclusion Evidence::Conclude(const Spelling& spelling, const Habits& habits) const {
  if (!has_values()) return {Any(kBlank) ? arrow::utf8() : arrow::null()};
  if (follows_pattern()) return {spelling.PatternType(Any(kPatternNanos))};
  if (is_text() || !Any(kTyped) || (habits.has_bare_values && is_quoted())) return AsText();
  if (Any(kGap)) {
    return AsText(
        "has the likes of NA or - among values of another type; if those stand for no value, list "
        "them in nullValues");
  }
  if (Any(kDebit)) {
    return AsText(
        "has numbers in brackets or before a minus sign, which are not read as negative; replace "
        "those marks in an expression, and cast it");
  }
  if (Any(kBool)) return {arrow::boolean()};
  if (!Any(kDate)) return ConcludeNumbers(spelling, habits);
  if (Any(kShortYear))
    return AsText("has dates with years of two digits; say how they are written with dateFormat");
  if (Any(kSpelledDate) && !Any(kUsualYear))
    return AsText("has what could be dates or codes; if they are dates, pass dateFormat");
  if (Order() == DayOrder::kMixed || is_ambiguous()) {
    return AsText(
        "has dates that could have the day or the month first; say which with dateFormat");
  }
  return {dates_.type()};
}

// The writer quotes its dates too.
bool Evidence::is_quoted() const {
  return !Any(kBare | kStated) && Any(kBool | kNumber | kSpelledDate) && !follows_pattern() &&
         !is_text();
}

bool Evidence::is_ambiguous() const {
  if (Any(kEitherOrder)) return !Any(kDayFirst | kMonthFirst);
  return Any(kDoubtful) && !Any(kPoint | kComma);
}

bool Evidence::NeedsMore(const Spelling& spelling, const Habits& habits) const {
  if (is_settled()) return false;
  if (!Any(kStated)) return true;
  if (Any(kStatedDate)) return !spelling.pattern() && (is_ambiguous() || !has_values());
  if (spelling.given_mark()) return false;
  if (!habits.has_semicolons) return Any(kDoubtfulComma);
  return Any(kDoubtful) || (Any(kStatedFraction) && !habits.has_points && !habits.has_commas);
}

bool Evidence::IsFitForGuess(const Spelling& spelling, const Habits& habits) const {
  if (Any(kStated)) return !NeedsMore(spelling, habits);
  if (is_settled() || (habits.has_bare_values && is_quoted())) return true;
  if (Conclude(spelling, habits).doubt) return false;
  if (spelling.given_mark() || Any(kPoint | kComma)) return true;
  if (All(kDoubtfulPoint | kInteger)) return false;
  return !Any(habits.has_semicolons || habits.has_commas ? kReal | kDoubtful : kDoubtfulComma);
}

bool Evidence::Confirms(const Evidence& earlier, const Spelling& spelling,
                        const Habits& habits) const {
  if (seen_ == earlier.seen_ && digits_ == earlier.digits_ && places_ == earlier.places_ &&
      (!Any(kDate) || dates_.Confirms(earlier.dates_))) {
    return true;
  }
  const Conclusion now = Conclude(spelling, habits), before = earlier.Conclude(spelling, habits);
  if (!now.type->Equals(*before.type) || now.doubt != before.doubt) return false;
  // Two blocks that each leave it text could together make it something else.
  if (now.type->id() == arrow::Type::STRING)
    return is_settled() || (is_quoted() && earlier.is_quoted());
  const Convention own = ConventionOf(spelling, habits);
  const Convention first = earlier.ConventionOf(spelling, habits);
  return follows_pattern() == earlier.follows_pattern() && own.mark == first.mark &&
         own.order == first.order && IsFitForGuess(spelling, habits);
}

}  // namespace nested_arrow::csv
