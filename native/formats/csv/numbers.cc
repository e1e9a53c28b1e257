#include "formats/csv/numbers.h"

#include <charconv>
#include <cmath>

#include "base/exact_number.h"
#include "formats/csv/syntax.h"
#include "formats/csv/usual_values.h"
#include "values/floats.h"

namespace nested_arrow::csv {
namespace {

size_t SkipDigits(std::string_view& text) {
  const size_t count = std::ranges::find_if_not(text, IsDigit) - text.begin();
  text.remove_prefix(count);
  return count;
}

char SkipOneOf(std::string_view& text, char first, char second) {
  if (!text.starts_with(first) && !text.starts_with(second)) return 0;
  return std::exchange(text, text.substr(1))[0];
}

// Takes the marks from between the thousands, if they are in their places, and returns their last
// byte. In India, all groups but the last have two digits.
char RemoveGrouping(std::string& text, char decimal_mark) {
  const std::string_view marks[] = {
      decimal_mark == '.' ? "," : ".", " ", "'", "\u2019", "\u00A0", "\u2009", "\u202F"};
  std::string_view rest = text;
  SkipOneOf(rest, '-', '+');
  const size_t lead = rest.starts_with('0') ? 0 : SkipDigits(rest);
  if (lead == 0 || lead > 3 || rest.empty()) return 0;
  const auto* mark = std::ranges::find_if(marks, [&](auto each) { return rest.starts_with(each); });
  if (mark == std::end(marks)) return 0;
  std::string plain = text.substr(0, text.size() - rest.size());
  size_t pairs = 0, triples = 0;
  while (rest.starts_with(*mark)) {
    rest.remove_prefix(mark->size());
    const char* const group = rest.data();
    const size_t count = SkipDigits(rest);
    if (count != 3 && (count != 2 || triples > 0)) return 0;
    ++(count == 3 ? triples : pairs);
    plain.append(group, count);
  }
  if (pairs > 0 && (triples != 1 || lead == 3 || *mark != ",")) return 0;
  text = plain.append(rest);
  return mark->back();
}

}  // namespace

std::optional<NumberForm> NumberForm::Of(std::string_view text) {
  NumberForm form{.sign = SkipOneOf(text, '-', '+')};
  const bool starts_with_zero = text.starts_with('0');
  form.digits = SkipDigits(text);
  form.has_leading_zero = starts_with_zero && form.digits > 1;
  form.is_integer = text.empty();
  form.mark = SkipOneOf(text, '.', ',');
  form.places = SkipDigits(text);
  if (form.digits + form.places == 0) {
    const auto is_it = [&](std::string_view name) { return IsWord(text, name); };
    const bool is_special = !form.mark && (is_it("nan") || is_it("inf") || is_it("infinity"));
    return is_special ? std::optional(form) : std::nullopt;
  }
  if (form.mark == ',' && (form.digits == 0 || form.places == 0)) return std::nullopt;
  form.may_be_grouped =
      form.places == 3 && form.digits - 1 < 3 && !starts_with_zero && text.empty();
  form.exponent = SkipOneOf(text, 'e', 'E');
  if (form.exponent) {
    form.exponent_sign = SkipOneOf(text, '-', '+');
    form.has_padded_exponent = text.starts_with('0') && text.size() > 1;
    form.exponent_digits = SkipDigits(text);
    if (form.exponent_digits == 0) return std::nullopt;
  }
  return text.empty() ? std::optional(form) : std::nullopt;
}

std::optional<Number> Number::Of(std::string_view text, char mark) {
  constexpr std::string_view kMinusSign = "\u2212";
  Number number{std::string(text)};
  std::string& plain = number.plain;
  if (plain.starts_with(kMinusSign)) plain.replace(0, kMinusSign.size(), "-");
  number.grouping = RemoveGrouping(plain, mark);
  const auto form = NumberForm::Of(plain);
  if (!form || (form->mark && form->mark != mark)) return std::nullopt;
  if (number.grouping && (form->exponent || (form->mark && form->places == 0))) return std::nullopt;
  number.form = *form;
  std::ranges::replace(plain, ',', '.');
  if (form->sign == '+') plain.erase(0, 1);
  return number;
}

std::optional<Number> Number::OfEither(std::string_view text, char mark) {
  auto number = Of(text, mark);
  return number ? number : Of(text, OtherMark(mark));
}

double Number::ToReal() const {
  double real = 0;
  const Reason reason = ParseFloat(plain, sizeof real, reinterpret_cast<uint8_t*>(&real));
  return reason ? std::numeric_limits<double>::infinity() : real;
}

bool Number::FitsFloat() const {
  constexpr size_t kSafeDigits = 15, kPrintedDigits = 17, kMostDigits = 40;
  if (!form.exponent && form.digits + form.places <= kSafeDigits) return true;
  const double real = ToReal();
  if (form.is_integer) return SpellsFloat(plain, real);
  const auto exact = ExactNumber::Parse(plain);
  char text[2 * kMostDigits];
  const auto is_spelled = [&](std::to_chars_result spelled) {
    return ExactNumber::Parse(std::string_view(text, spelled.ptr)) == exact;
  };
  constexpr auto kFormat = std::chars_format::scientific;
  if (is_spelled(std::to_chars(text, std::end(text), real, kFormat))) return true;
  // Programs print floats with more digits than they need, as by %.17g or %.18e.
  const size_t digits = exact->digits.size();
  const bool may_be_printed = form.exponent
                                  ? digits <= kMostDigits
                                  : digits <= kPrintedDigits && form.places > kPlacesOfAmounts;
  return may_be_printed &&
         is_spelled(std::to_chars(text, std::end(text), real, kFormat, digits - 1));
}

}  // namespace nested_arrow::csv
