#include "formats/csv/delimiter.h"

#include "base/text.h"
#include "formats/csv/quoting.h"

namespace nested_arrow::csv {
namespace {

// Whether `other` is found in no field but a quoted one, a number or a date.
bool Explains(SampledRecords records, char other) {
  return std::ranges::all_of(records, [&](const SampledRecord& record) {
    return std::ranges::all_of(record.fields, [&](const SampledField& field) {
      return field.had_quotes || field.is_typed() || field.text.find(other) == kNowhere;
    });
  });
}

size_t CountValues(const Layout& layout) {
  size_t count = 0;
  for (const SampledRecord& record : layout.table())
    count += std::ranges::count_if(record.fields, &SampledField::is_typed);
  return count;
}

// Between two delimiters that make equally regular tables, the greater wins.
auto Merit(const Layout& layout, const Layout& rival) {
  const char other = rival.delimiter();
  return std::tuple(
      Explains(layout.table(), other), layout.title.records == 0,
      layout.delimiter() == '\t' && CountValues(layout) >= CountValues(rival),
      layout.sample.width() > rival.sample.width() && Explains(layout.table().subspan(1), other));
}

Syntax SyntaxOf(char delimiter, const CsvOptions& options) {
  Syntax syntax{.delimiter = delimiter,
                .quote = options.quote == '\0' ? Syntax::kNoQuote : options.quote.value_or('"'),
                .escape = options.escape.value_or(0),
                .comment = options.comment.value_or("")};
  if (delimiter == '\t' && !options.quote && !options.escape) syntax.leniency = Syntax::kAll;
  return syntax;
}

Layout LayoutBy(char delimiter, std::string_view text, bool is_final, const ReadOptions& options) {
  const Syntax syntax = SyntaxOf(delimiter, options.csv);
  Layout plain(text, is_final, syntax, options);
  if (options.csv.escape || syntax.quote != '"' || FindEscapedQuote(text) == kNowhere) return plain;
  Layout escaped(text, is_final, WithBackslashes(syntax), options);
  const auto tally = [](const Sample& sample) {
    const size_t rows =
        std::ranges::count_if(sample.records(), std::bind_front(&Sample::Fits, &sample));
    return Tally{rows, sample.records().size() - rows};
  };
  const bool is_better = tally(escaped.sample).Beats(tally(plain.sample));
  return is_better ? std::move(escaped) : std::move(plain);
}

}  // namespace

double Layout::Regularity() const {
  if (table().empty() || table()[0].fields.size() == 1 || table()[0].end.flaw) return 0;
  const auto fits = [&](const SampledRecord& record) {
    return sample.Fits(record) ||
           (sample.options().csv.pad_rows && !record.end.flaw && record.fields.size() > 1 &&
            record.fields.size() <= table()[0].fields.size());
  };
  return std::ranges::count_if(table(), fits) / static_cast<double>(sample.records().size());
}

Result<Layout> ChooseLayout(std::string_view text, bool is_final, const ReadOptions& options) {
  const CsvOptions& csv = options.csv;
  Layout best = LayoutBy(csv.delimiter.value_or(','), text, is_final, options);
  if (csv.delimiter) return best;
  std::optional<char> tied;
  for (const char delimiter : kDetectedDelimiters.substr(1)) {
    if (text.find(delimiter) == kNowhere || delimiter == csv.quote || delimiter == csv.escape)
      continue;
    Layout other = LayoutBy(delimiter, text, is_final, options);
    const double lead = other.Regularity() - best.Regularity();
    if (lead < 0 || other.Regularity() == 0) continue;
    if (lead > 0 || Merit(other, best) > Merit(best, other)) {
      best = std::move(other);
      tied.reset();
    } else if (Merit(other, best) == Merit(best, other)) {
      tied = delimiter;
    }
  }
  // Commas that are only below the first line are then in the numbers of a single column.
  if (csv.decimal_mark == ',' && best.delimiter() == ',' &&
      (best.title.doubt == Title::kMayBeOneColumn || best.Regularity() == 0)) {
    return LayoutBy(';', text, is_final, options);
  }
  if (!tied) return best;
  return Status::Invalid("its fields could be separated by ", Quoted(std::string{best.delimiter()}),
                         " or by ", Quoted(std::string{*tied}),
                         "; say which with the delimiter option");
}

std::optional<char> DeclaredDelimiter(std::string_view text) {
  const bool is_quoted = text.starts_with('"');
  text.remove_prefix(is_quoted);
  if (!(text.starts_with("sep=") || text.starts_with("SEP=")) || text.size() < 6u + is_quoted)
    return std::nullopt;
  const char delimiter = text[4];
  const size_t end = text.find_first_not_of(delimiter, 5 + is_quoted);
  const bool is_sound = end != kNowhere && IsBreak(text[end]) && !IsBreak(delimiter) &&
                        delimiter != '"' && delimiter != 0 && (delimiter & 0x80) == 0;
  return is_sound ? std::optional(delimiter) : std::nullopt;
}

}  // namespace nested_arrow::csv
