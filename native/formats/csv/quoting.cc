#include "formats/csv/quoting.h"

#include <arrow/util/string.h>

#include "formats/csv/numbers.h"

namespace nested_arrow::csv {
namespace {

Tally CountRows(std::string_view text, bool is_final, Syntax syntax, Widths widths,
                size_t most_records) {
  syntax.leniency = Syntax::kNone;
  Tally tally;
  for (size_t start = 0; start < text.size() && tally.rows + tally.misfits < most_records;) {
    size_t fields = 1;
    const auto end = ScanRecord(text, start, syntax, is_final, [&](size_t) { ++fields; });
    if (!end) break;
    if (end->flaw != kComment && !IsBreak(text[start]))
      ++(!end->flaw && widths.Hold(fields) ? tally.rows : tally.misfits);
    start = end->at + 1;
  }
  return tally;
}

}  // namespace

size_t FindEscapedQuote(std::string_view text) { return text.find("\\\""); }

bool HasQuotedBackslashes(std::string_view records, const Syntax& syntax) {
  constexpr std::string_view kPair = "\\\\";
  if (records.find(kPair) == kNowhere || records.find(syntax.quote) == kNowhere) return false;
  bool is_found = false;
  for (size_t start = 0; start < records.size() && !is_found;) {
    const auto end =
        SplitRecord(records, start, syntax, /*is_final=*/true, [&](std::string_view field) {
          is_found |=
              WithoutSpaces(field).starts_with(syntax.quote) && field.find(kPair) != kNowhere;
        });
    start = end ? end->at + 1 : records.size();
  }
  return is_found;
}

Syntax WithBackslashes(Syntax syntax) {
  syntax.escape = '\\';
  syntax.leniency = Syntax::kNone;
  return syntax;
}

bool StartsWithRow(std::string_view text, bool is_final, Syntax syntax, Widths widths) {
  return CountRows(text, is_final, syntax, widths, 1).rows == 1;
}

bool NeedsBackslashes(std::string_view text, bool is_final, Syntax syntax, Widths widths) {
  const Syntax escaped = WithBackslashes(syntax);
  if (!StartsWithRow(text, is_final, escaped, widths)) return false;
  return CountRows(text, is_final, escaped, widths, kNowhere)
      .Beats(CountRows(text, is_final, syntax, widths, kNowhere));
}

bool MayHideRows(std::string_view record, char delimiter, size_t width) {
  std::vector<std::string_view> lines;
  for (size_t start = 0; start < record.size();) {
    const size_t end = std::find_if(record.begin() + start, record.end(), IsBreak) - record.begin();
    const std::string_view line = record.substr(start, end - start);
    start = end + 1;
    if (line.empty()) continue;
    if (static_cast<size_t>(std::ranges::count(line, delimiter)) + 1 != width) return false;
    lines.push_back(line);
  }
  if (width < 2 || lines.size() < 2) return false;
  if (delimiter == '\t') return true;
  // Prose has other delimiters often enough to fit by chance, but not with a column of numbers.
  std::vector<bool> has_only_numbers(width, true);
  for (const std::string_view line : lines) {
    const auto fields = arrow::internal::SplitString(line, delimiter);
    for (size_t i = 0; i < width; ++i) {
      if (!NumberForm::Of(fields[i])) has_only_numbers[i] = false;
    }
  }
  return std::ranges::count(has_only_numbers, true) > 0;
}

}  // namespace nested_arrow::csv
