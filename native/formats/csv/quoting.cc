#include "formats/csv/quoting.h"

#include <arrow/util/string.h>

#include "base/bits.h"
#include "base/simd.h"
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

// The first backslash from `start` on that is before `next`.
size_t FindBackslash(std::string_view text, size_t start, char next) {
  constexpr size_t kStep = 128;
  // Most files have none, which this finds soonest.
  size_t at = text.find('\\', start);
  if (at == kNowhere) return at;
  at = Vectorized([bytes = text.data(), size = text.size(), at, next] {
    size_t from = at;
    for (; from + kStep < size; from += kStep) {
      uint8_t found = 0;
      for (size_t i = from; i < from + kStep; ++i)
        found |= (bytes[i] == '\\') & (bytes[i + 1] == next);
      if (found) break;
    }
    return from;
  });
  for (; at + 1 < text.size(); ++at) {
    if (text[at] == '\\' && text[at + 1] == next) return at;
  }
  return kNowhere;
}

}  // namespace

size_t FindEscapedQuote(std::string_view text) { return FindBackslash(text, 0, '"'); }

bool HasQuotedBackslashes(std::string_view records, const Marks& marks) {
  if (records.find('"') == kNowhere) return false;
  for (size_t at = 0; (at = FindBackslash(records, at, '\\')) != kNowhere; at += 2) {
    size_t start = at;
    while (start > 0 && !bit_util::GetBit(marks.field_ends->data(), start - 1)) --start;
    if (WithoutSpaces(records.substr(start, at - start)).starts_with('"')) return true;
    while (at + 2 < records.size() && !bit_util::GetBit(marks.field_ends->data(), at + 2)) ++at;
  }
  return false;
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
  for (size_t start = 0, at = 0, fields = 1; at <= record.size(); ++at) {
    if (at < record.size() && !IsBreak(record[at])) {
      fields += record[at] == delimiter;
      continue;
    }
    if (at > start) {
      if (fields != width) return false;
      lines.push_back(record.substr(start, at - start));
    }
    start = at + 1;
    fields = 1;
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
