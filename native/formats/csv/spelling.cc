#include "formats/csv/spelling.h"

#include "formats/csv/syntax.h"

namespace nested_arrow::csv {

bool IsBoolWord(std::string_view text) { return IsWord(text, "true") || IsWord(text, "false"); }

bool IsGap(std::string_view text) {
  constexpr std::string_view kGaps[] = {"na",      "n/a",     "n.a.",  "null",  "none",   "nil",
                                        "\\n",     "-",       "--",    "?",     ".",      "#n/a",
                                        "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"};
  return std::ranges::any_of(kGaps, [&](std::string_view gap) { return IsWord(text, gap); });
}

Result<Spelling> Spelling::Make(const CsvOptions& options) {
  Spelling spelling;
  spelling.null_values_ = options.null_values;
  spelling.given_mark_ = options.decimal_mark;
  if (!options.date_format.empty()) {
    ARROW_ASSIGN_OR_RAISE(
        spelling.pattern_,
        WithContext(TimePattern::Make(options.date_format, /*for_parsing=*/true), "in dateFormat"));
  }
  return spelling;
}

std::optional<std::string_view> Spelling::ValueOf(std::string_view unquoted) const {
  const std::string_view text = WithoutSpaces(unquoted);
  if (text.empty() || IsNullValue(text) || IsNullValue(unquoted)) return std::nullopt;
  return text;
}

TypePtr Spelling::PatternType(bool has_nanos) const {
  const auto unit = has_nanos ? arrow::TimeUnit::NANO : arrow::TimeUnit::MICRO;
  if (!pattern_->HasAnyOf("HIMSfs")) return arrow::date32();
  if (!pattern_->HasAnyOf("YymdejbBszZ")) return arrow::time64(unit);
  return arrow::timestamp(unit, pattern_->has_zone() ? "UTC" : "");
}

}  // namespace nested_arrow::csv
