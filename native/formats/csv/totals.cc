#include "formats/csv/totals.h"

#include <arrow/util/string.h>

#include <cmath>

#include "formats/csv/numbers.h"
#include "formats/csv/usual_values.h"

namespace nested_arrow::csv {
namespace {

bool IsTotalsLabel(std::string_view text) {
  constexpr std::string_view kWords[] = {
      "total",          "totals", "sum",    "summe",  "gesamt", "gesamtsumme",
      "gesamtergebnis", "totaal", "totale", "totalt", "totaux", "suma",
      "razem",          "Итого",  "合計",   "合计",   "总计"};
  const std::string label = arrow::internal::AsciiToLower(text.substr(0, text.find(':')));
  // Also as in "Grand total" and "Total sales".
  const auto words = arrow::internal::SplitString(WithoutSpaces(label), ' ');
  const auto is_known = [&](std::string_view word) { return std::ranges::count(kWords, word) > 0; };
  return words.size() <= 3 && (is_known(words.front()) || is_known(words.back()));
}

// The first field that is not blank.
size_t PlaceOfLabel(const SampledRecord& totals) {
  const auto is_filled = [](const SampledField& field) {
    return field.kind != SampledField::kBlank;
  };
  return std::ranges::find_if(totals.fields, is_filled) - totals.fields.begin();
}

// What the first rows have in each column.
class Sums {
 public:
  Sums(const RowsAbove& rows, const Syntax& syntax, const ReadOptions& options);

  // For a record that may be totals: whether its label stands where the rows have no text.
  bool HasMisplacedLabel(const SampledRecord& totals) const;
  // Whether its amounts are the sums. If the file has more rows, they must be about what its size
  // makes of the sums.
  bool AddsUp(const SampledRecord& totals) const;

 private:
  struct Column {
    double sum = 0;
    size_t numbers = 0, typed = 0, texts = 0;
  };

  std::optional<double> AmountOf(const SampledField& field) const;

  std::vector<Column> columns_;
  char mark_;
  // The size of the rows that are not sampled, as a multiple of those that are.
  double rest_ = 0;
};

Sums::Sums(const RowsAbove& rows, const Syntax& syntax, const ReadOptions& options)
    : mark_(options.csv.decimal_mark.value_or(syntax.delimiter == ';' ? ',' : '.')) {
  const Sample sample(rows.start, /*is_final=*/false, syntax, options);
  const SampledRecords records = sample.records();
  if (!records.empty() && (records.size() == kSampledRecords || rows.size > rows.start.size()))
    rest_ = static_cast<double>(rows.size) / (records.back().end.at + 1) - 1;
  for (const SampledRecord& row : records) {
    columns_.resize(std::max(columns_.size(), row.fields.size()));
    for (size_t i = 0; i < row.fields.size(); ++i) {
      const SampledField& field = row.fields[i];
      Column& column = columns_[i];
      column.typed += field.is_typed();
      column.texts += field.kind == SampledField::kText;
      const auto amount = AmountOf(field);
      column.numbers += amount.has_value();
      column.sum += amount.value_or(0);
    }
  }
}

std::optional<double> Sums::AmountOf(const SampledField& field) const {
  if (field.kind != SampledField::kNumber) return std::nullopt;
  const auto number = Number::OfEither(field.text, mark_);
  return number ? std::optional(number->ToReal()) : std::nullopt;
}

bool Sums::HasMisplacedLabel(const SampledRecord& totals) const {
  const size_t label = PlaceOfLabel(totals);
  return label < columns_.size() && columns_[label].typed > 0 && columns_[label].texts == 0;
}

bool Sums::AddsUp(const SampledRecord& totals) const {
  // The rows may be shown with fewer digits than were added.
  constexpr double kRounding = 0.001;
  size_t amounts = 0, matches = 0;
  for (size_t i = 0; i < std::min(columns_.size(), totals.fields.size()); ++i) {
    const auto amount = AmountOf(totals.fields[i]);
    const Column& column = columns_[i];
    if (!amount || column.numbers < 2 || column.sum == 0) continue;
    ++amounts;
    const double excess = *amount / column.sum - 1;
    matches += excess >= rest_ / 2 - kRounding && excess <= 2 * rest_ + kRounding;
  }
  // Beside exact sums, some columns may have a mean.
  return amounts > 0 && (rest_ == 0 ? 2 * matches >= amounts : matches == amounts);
}

}  // namespace

bool MayBeTotals(const SampledRecord& record) {
  if (record.filled < 2 || record.end.flaw) return false;
  const size_t label = PlaceOfLabel(record);
  const auto amounts = std::span(record.fields).subspan(label + 1);
  const auto has_digits = [](const SampledField& field) {
    return field.kind != SampledField::kDate && std::ranges::any_of(field.text, IsDigit);
  };
  const auto is_amount = [&](const SampledField& field) {
    return field.kind <= SampledField::kGap || has_digits(field);
  };
  return IsTotalsLabel(record.fields[label].text) && std::ranges::any_of(amounts, has_digits) &&
         std::ranges::all_of(amounts, is_amount);
}

size_t FindTotals(std::string_view text, const Syntax& syntax, const ReadOptions& options) {
  constexpr size_t kLongestLine = 64 << 10;
  const char blanks[] = {' ', '\t', '\r', '\n', syntax.delimiter, 0};
  size_t start = text.size();
  do {
    const size_t last = text.substr(0, start).find_last_not_of(blanks);
    if (last == kNowhere) return kNowhere;
    for (start = last; start > 0 && !IsBreak(text[start - 1]);) {
      if (last - --start > kLongestLine) return kNowhere;
    }
  } while (!syntax.comment.empty() && text.substr(start).starts_with(syntax.comment));
  const auto record = SampledRecord::At(text, start, /*is_final=*/false, syntax, options);
  return record && MayBeTotals(*record) ? start : kNowhere;
}

void RowsAbove::Add(std::string_view records) {
  constexpr size_t kKeptBytes = 64 << 10;
  start.append(records.substr(0, kKeptBytes - start.size()));
  size += records.size();
}

bool IsTotals(const SampledRecord& totals, const RowsAbove& rows, const Dialect& dialect,
              const ReadOptions& options) {
  const Sums sums(rows, dialect.syntax, options);
  const size_t label = PlaceOfLabel(totals);
  const FieldPtr stated = options.schema && label < dialect.names.size()
                              ? options.schema->GetFieldByName(dialect.names[label])
                              : nullptr;
  const bool is_misplaced =
      sums.HasMisplacedLabel(totals) || (stated && arrow::is_primitive(stated->type()->id()));
  const bool adds_up = sums.AddsUp(totals);
  // What this package writes must read back, even if it has totals.
  const bool may_be_ours = dialect.may_be_ours && totals.fields[label].had_quotes;
  const bool has_bare_amount = std::ranges::any_of(totals.fields, [](const SampledField& field) {
    return field.is_typed() && !field.had_quotes;
  });
  return may_be_ours ? is_misplaced && adds_up && !has_bare_amount : is_misplaced || adds_up;
}

}  // namespace nested_arrow::csv
