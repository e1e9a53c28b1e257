// From values to flags.
#include "formats/csv/evidence.h"

#include <charconv>
#include <cmath>

#include "formats/csv/usual_values.h"
#include "values/decimal.h"
#include "values/types.h"

namespace nested_arrow::csv {
namespace {

bool IsDebit(std::string_view value) {
  const bool is_bracketed = value.starts_with('(') && value.ends_with(')');
  if (!is_bracketed && !value.ends_with('-')) return false;
  value.remove_suffix(1);
  return Number::OfEither(value.substr(is_bracketed), '.').has_value();
}

bool HasUsualYear(std::string_view iso) { return iso >= "1500" && iso < "2200"; }

}  // namespace

Evidence::Evidence(const TypePtr& stated) {
  const Type::type id = DecodedType(stated)->id();
  if (arrow::is_integer(id) || id == Type::DURATION) {
    seen_ = kStatedInteger;
  } else if (arrow::is_floating(id) || arrow::is_decimal(id)) {
    seen_ = kStatedFraction;
  } else {
    seen_ = arrow::is_date(id) || id == Type::TIMESTAMP ? kStatedDate : kStatedOther;
  }
}

void Evidence::Widen(size_t digits, size_t places) {
  digits_ = std::max(digits_, digits);
  places_ = std::max(places_, places);
}

Evidence::Flags Evidence::ClassifyInteger(const Number& number) {
  constexpr size_t kFloatDigits = 15;
  const NumberForm& form = number.form;
  Flags flags = kInteger;
  if (form.sign) flags |= form.sign == '-' ? kMinus : kPlus;
  if (number.grouping == ' ' || (number.grouping == '.' && form.digits > 9)) flags |= kLooseGroups;
  if (form.digits <= kFloatDigits) return flags;
  if (form.digits > kMaxDecimalPrecision) return kText;
  if (!number.FitsFloat()) flags |= kPastFloat;
  const std::string_view digits = std::string_view(number.plain).substr(form.sign == '-');
  uint64_t size = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), size).ec != std::errc())
    flags |= kPastInt64 | kPastUint64;
  if (size > uint64_t{kMaxInt64} + (form.sign == '-')) flags |= kPastInt64;
  return form.digits > kDecimal128Precision ? flags | kPastDecimal128 : flags;
}

Evidence::Flags Evidence::ClassifyReal(const Number& number) {
  const NumberForm& form = number.form;
  if (form.digits + form.places == 0) return kReal | kOnlyFloat;
  const bool fits_float = number.FitsFloat();
  Flags flags = fits_float ? kReal : kReal | kLong;
  if (number.grouping && form.mark == ',') flags |= kGroupedComma;
  if (!form.exponent) return flags;
  // No program writes the likes of 32E0134 or 12E345.
  const bool is_terse = !form.mark && !form.exponent_sign;
  if (form.exponent_digits > 3 || (is_terse && (form.has_padded_exponent || !fits_float)))
    return kText;
  if (std::isinf(number.ToReal())) return kText;
  const bool may_be_code = is_terse && (form.exponent == 'E' || form.digits > 1);
  return flags | kOnlyFloat | (may_be_code ? kCode : is_terse ? kReal : kScientific);
}

Evidence::Flags Evidence::ClassifyNumber(const Number& number) {
  const NumberForm& form = number.form;
  if (form.has_leading_zero) return kText;
  Widen(form.digits, form.places);
  Flags flags = form.is_integer ? ClassifyInteger(number) : ClassifyReal(number);
  if (form.mark == '.' || number.grouping == ',') flags |= kPoint;
  if (number.grouping == ',') flags |= kGroupedPoint;
  if (form.mark == ',' || number.grouping == '.') flags |= kComma;
  return flags;
}

Evidence::Flags Evidence::ClassifyDate(const SpelledDate& date) {
  const std::string& iso = date.day_first.empty() ? date.month_first : date.day_first;
  dates_.Add(iso);
  Flags flags = kDate | kSpelledDate;
  if (date.has_short_year) return flags | kShortYear;
  if (HasUsualYear(iso)) flags |= kUsualYear;
  if (date.day_first == date.month_first) return flags;
  flags |= date.separator == '/' ? kSlashes : date.separator == '.' ? kDots : kDashes;
  if (date.day_first.empty()) return flags | kMonthFirst;
  return flags | (date.month_first.empty() ? kDayFirst : kEitherOrder);
}

Evidence::Flags Evidence::Classify(std::string_view value, const Spelling& spelling) {
  const auto mark = spelling.given_mark();
  if (const auto number = mark ? Number::Of(value, *mark) : Number::OfEither(value, '.')) {
    const NumberForm& form = number->form;
    const bool has_one_group = number->grouping == ',' && form.is_integer && form.digits <= 6 &&
                               std::ranges::count(value, ',') == 1;
    if (mark || !(has_one_group || (form.may_be_grouped && !number->grouping)))
      return ClassifyNumber(*number);
    Flags doubt = has_one_group ? kDoubtfulComma : kDoubtfulPoint;
    if (!has_one_group && value.ends_with('0')) doubt |= kPaddedPoint;
    return form.sign == '-' ? doubt | kMinus : doubt;
  }
  if (IsBoolWord(value)) return kBool;
  if (DateEvidence iso = dates_; iso.Add(value)) {
    dates_ = iso;
    return HasUsualYear(value) ? kDate | kUsualYear : kDate;
  }
  if (const auto date = spelling.pattern() ? std::nullopt : SpelledDate::Of(value))
    return ClassifyDate(*date);
  return IsGap(value) ? kGap : IsDebit(value) ? kDebit : kText;
}

void Evidence::Add(const ColumnFields& fields, int64_t row, const Spelling& spelling) {
  std::string scratch;
  const auto [text, had_quotes] = Unquote(fields[row], *fields.syntax, scratch);
  const auto value = spelling.ValueOf(text);
  if (!value) {
    if (had_quotes) seen_ |= kBlank;
    return;
  }
  if (!had_quotes || (!fields.quotes_names && text.find(fields.syntax->delimiter) != kNowhere))
    seen_ |= kBare;
  seen_ |= Classify(*value, spelling);
  if (Any(kOffPattern)) return;
  const auto instant = spelling.pattern() ? spelling.pattern()->Parse(*value) : std::nullopt;
  if (!instant) seen_ |= kOffPattern;
  if (instant && *instant % 1000 != 0) seen_ |= kPatternNanos;
}

// A usual value of a kind that has been seen adds little or nothing.
[[gnu::always_inline]] inline bool Evidence::AddUsual(std::string_view text, Flags& date_kind) {
  constexpr int64_t kExactFloats = int64_t{1} << 53;
  const bool is_negative = text[0] == '-';
  if (int64_t integer; Any(kInteger) && ReadUsualInteger(text, integer) &&
                       (Any(kPastFloat) || std::abs(integer) <= kExactFloats)) {
    if (is_negative) seen_ |= kMinus;
    Widen(text.size() - is_negative, 0);
    return true;
  }
  if (UsualReal real;
      Any(kReal) && Any(kPoint | kComma) && ReadUsualReal(text, Any(kComma) ? ',' : '.', real)) {
    Widen(text.size() - is_negative - real.places - (real.places > 0), real.places);
    return true;
  }
  if (UsualReal real; Any(kDoubtfulPoint) && ReadUsualReal(text, '.', real) && real.places == 3 &&
                      std::abs(real.value) >= 1 && std::abs(real.value) < 1000) {
    if (is_negative) seen_ |= kMinus;
    if (text.ends_with('0')) seen_ |= kPaddedPoint;
    return true;
  }
  if (bool truth; Any(kBool) && ReadUsualBool(text, truth)) return true;
  if (int32_t days; ReadUsualDate(text, days)) date_kind = kUsualDate;
  // Outside these years, nanoseconds could not hold the instant.
  if (UsualInstant instant;
      ReadUsualInstant(text, instant) && std::abs(instant.seconds) < kMaxInt64 / 1'000'000'000) {
    date_kind = instant.has_zone ? kUsualZoned : kUsualLocal;
  }
  if (date_kind && !Any(kUsualYear) && HasUsualYear(text)) seen_ |= kUsualYear;
  return Any(date_kind);
}

void Evidence::AddAll(const ColumnFields& fields, int64_t begin, int64_t end,
                      const Spelling& spelling) {
  if (is_settled()) return;
  const char quote = fields.syntax->quote, delimiter = fields.syntax->delimiter;
  for (int64_t row = begin; row < end; ++row) {
    const std::string_view field = fields[row];
    if (field.empty()) continue;
    const std::string_view text = InsideQuotes(field, quote);
    const bool may_be_first_bare =
        !Any(kBare) && (field[0] != quote || text.find(delimiter) != kNowhere);
    Flags date_kind = 0;
    if (Any(kOffPattern) && !may_be_first_bare &&
        !(spelling.has_null_values() && spelling.IsNullValue(text)) && AddUsual(text, date_kind)) {
      continue;
    }
    seen_ |= date_kind;
    Add(fields, row, spelling);
    if (is_text()) return;
  }
}

void Evidence::Merge(const Evidence& other) {
  seen_ |= other.seen_;
  Widen(other.digits_, other.places_);
  dates_.Merge(other.dates_);
}

bool Evidence::is_text() const {
  const int kinds = Any(kBool) + Any(kDate) + Any(kNumber);
  return !Any(kStated) && Any(kOffPattern) &&
         (Any(kText) || kinds > 1 || (Any(kDate) && !dates_.possible()) || All(kReal | kPastFloat));
}

bool Evidence::is_settled() const {
  if (Any(kStatedInteger | kStatedFraction)) return Any(kPoint | kComma);
  if (Any(kStatedDate)) return Any(kDayFirst | kMonthFirst) || follows_pattern();
  return Any(kStatedOther) || is_text() || (Any(kOffPattern) && Any(kGap | kDebit) && Any(kTyped));
}

bool HasBareValues(const Grid& grid) {
  for (size_t i = 0; i < grid.width(); ++i) {
    const ColumnFields fields = grid.column(i);
    for (int64_t row = 0; row < grid.rows(); ++row) {
      const std::string_view field = fields[row];
      if (field.empty() || field[0] == fields.syntax->quote) continue;
      const std::string_view value = WithoutSpaces(field);
      if (NumberForm::Of(value) || IsBoolWord(value)) return true;
    }
  }
  return false;
}

}  // namespace nested_arrow::csv
