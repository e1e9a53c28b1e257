#include "formats/csv/sample.h"

#include "formats/csv/dates.h"
#include "formats/csv/numbers.h"
#include "formats/csv/spelling.h"
#include "formats/csv/totals.h"
#include "formats/csv/usual_values.h"

namespace nested_arrow::csv {
namespace {

constexpr size_t kSampledFields = 200'000, kLongestValue = 100;

SampledField::Kind KindOf(std::string_view text, const CsvOptions& options) {
  if (text.empty()) return SampledField::kBlank;
  if (std::ranges::count(options.null_values, text) > 0) return SampledField::kGap;
  if (NumberForm::Of(text)) return SampledField::kNumber;
  if (IsBoolWord(text)) return SampledField::kBool;
  if (text.size() > kLongestValue || std::ranges::none_of(text, IsDigit))
    return IsGap(text) ? SampledField::kGap : SampledField::kText;
  const bool is_date = IsDigit(text[0]) && text.size() >= 5 &&
                       text.find_first_not_of("0123456789-/.:+ TZ") == kNowhere;
  const bool may_be_grouped =
      !std::isalpha(static_cast<uint8_t>(text[0])) && text.find('-', 1) == kNowhere;
  if (may_be_grouped && Number::OfEither(text, '.')) return SampledField::kNumber;
  if (is_date || SpelledDate::Of(text)) return SampledField::kDate;
  return IsGap(text) ? SampledField::kGap : SampledField::kText;
}

}  // namespace

std::optional<SampledRecord> SampledRecord::At(std::string_view text, size_t start, bool is_final,
                                               const Syntax& syntax, const ReadOptions& options) {
  SampledRecord record{.start = start};
  record.fields.reserve(8);
  std::string scratch;
  const auto end = SplitRecord(text, start, syntax, is_final, [&](std::string_view raw) {
    if (std::ssize(record.fields) > options.limits.max_fields) return;
    const auto [inner, had_quotes] = Unquote(raw, syntax, scratch);
    const std::string_view value = WithoutSpaces(inner);
    record.fields.push_back(
        {raw, std::string(had_quotes ? inner : value), had_quotes, KindOf(value, options.csv)});
    if (value.empty()) return;
    ++record.filled;
    record.reach = record.fields.size();
  });
  if (!end) return std::nullopt;
  record.end = *end;
  return record;
}

bool HasBare(SampledRecords rows, bool (*is_wanted)(const SampledField&)) {
  return std::ranges::any_of(rows, [&](const SampledRecord& row) {
    return std::ranges::any_of(row.fields, [&](const SampledField& field) {
      return !field.had_quotes && is_wanted(field);
    });
  });
}

Sample::Sample(std::string_view text, bool is_final, Syntax syntax, const ReadOptions& options)
    : syntax_(std::move(syntax)), options_(&options) {
  Split(text, is_final);
  if (is_whole_ && records_.size() > 2 && MayBeTotals(records_.back())) records_.pop_back();
  FindWidth();
}

void Sample::Split(std::string_view text, bool is_final) {
  bool follows_blank = false;
  for (size_t start = 0, fields = 0; start < text.size();) {
    if (records_.size() == kSampledRecords || (records_.size() > 2 && fields > kSampledFields))
      return;
    auto record = SampledRecord::At(text, start, is_final, syntax_, *options_);
    if (!record) return;
    start = record->end.at + 1;
    if (record->end.flaw == kComment) continue;
    const bool is_blank = record->filled == 0 && !record->fields[0].had_quotes;
    record->follows_blank = std::exchange(follows_blank, is_blank);
    if (is_blank) continue;
    fields += record->fields.size();
    records_.push_back(std::move(*record));
  }
  is_whole_ = is_final;
}

// Lines of one field may be a title, so any other count goes before theirs.
void Sample::FindWidth() {
  const bool may_start_with_comment =
      records_.size() > 1 && records_[0].fields[0].raw.starts_with("# ");
  std::map<size_t, size_t> counts;
  size_t most = 0;
  for (const SampledRecord& record : records().subspan(may_start_with_comment)) {
    const size_t size = record.fields.size();
    if (size == 1 || record.end.flaw) continue;
    const size_t count = ++counts[size];
    if (count < most || (count == most && size < width_)) continue;
    most = count;
    width_ = size;
  }
  size_t full = 0;
  for (const SampledRecord& record : records_) {
    if (record.fields.size() == width_) reach_ = std::max(reach_, record.reach);
    full += record.reach == width_;
  }
  if (2 * full + 1 < records_.size()) reach_ = std::min(reach_, width_ - 1);
}

// Trailing delimiters may be on the header alone, or on the rows alone.
bool Sample::Fits(const SampledRecord& record) const {
  const size_t size = record.fields.size();
  if (record.end.flaw) return false;
  return size >= width_ ? record.reach <= width_ : size > 1 && size >= reach_;
}

}  // namespace nested_arrow::csv
