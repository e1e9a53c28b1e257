#include "formats/csv/grid.h"

#include <bit>

#include "base/simd.h"
#include "formats/csv/quoting.h"
#include "formats/csv/spelling.h"
#include "formats/csv/title.h"

namespace nested_arrow::csv {
namespace {

constexpr const char* kHiddenRows =
    "a quoted field runs over lines that could each be a row; say with the quote option whether "
    "quotes are special: false reads them as text";

constexpr const char* kQuotesAsText = "if its quotes are ordinary text, pass quote: false";

void MustFit(const Status& status) {
  if (!status.ok()) throw std::bad_alloc();
}

Status Ragged(size_t expected, size_t found) {
  return Status::Invalid("expected ", expected, expected == 1 ? " field" : " fields", ", found ",
                         found);
}

}  // namespace

Grid::Grid(const TextBlock& block, const BlockCutter& cutter, const ReadOptions& options)
    : block_(block), dialect_(cutter.dialect()), options_(options), marks_(block.marks) {
  if (!marks_.field_ends)
    MustFit(FindMarks(block.text, block.syntax, /*is_final=*/true, kMaxInt64).Value(&marks_));
  FindFieldEnds();
  FindRows(cutter);
}

void Grid::FindFieldEnds() {
  const std::span words(marks_.field_ends->data_as<uint64_t>(), (bytes() + 63) / 64);
  const int64_t count = Vectorized([&] {
    int64_t sum = 0;
    for (const uint64_t word : words) sum += std::popcount(word);
    return sum;
  });
  constexpr int kStep = 6;
  MustFit(ends_.Reserve(1 + count + kStep));
  ends_.UnsafeAppend(-1);
  Vectorized([words, out = ends_.mutable_data() + 1] {
    int32_t* next = out;
    int32_t base = 0;
    for (uint64_t word : words) {
      // Writing a few too many spares a branch that could not be predicted.
      int32_t* const end = next + std::popcount(word);
      for (; next < end; next += kStep) {
#pragma GCC unroll 6
        for (int i = 0; i < kStep; ++i, word &= word - 1)
          next[i] = base + std::countr_zero(word | uint64_t{1} << 63);
      }
      next = end;
      base += 64;
    }
  });
  ends_.bytes_builder()->UnsafeAdvance(count * sizeof(int32_t));
}

void Grid::FindRows(const BlockCutter& cutter) {
  const auto* field_ends = marks_.field_ends->data_as<uint64_t>();
  const auto* record_ends = marks_.record_ends->data_as<uint64_t>();
  PoolVector<int32_t> lasts(marks_.records);
  Vectorized([&] {
    int32_t* next = lasts.data();
    for (int32_t word = 0, before = 0, words = (bytes() + 63) / 64; word < words; ++word) {
      for (uint64_t bits = record_ends[word]; bits; bits &= bits - 1)
        *next++ = before + std::popcount(field_ends[word] & (bits ^ (bits - 1)));
      before += std::popcount(field_ends[word]);
    }
  });

  const bool is_valid_text = IsUtf8(block_.text);
  const bool is_sound = is_valid_text && marks_.flawed.empty();
  const bool holds_all = cutter.holds_all() || block_.is_preview;
  const bool may_hide_rows =
      marks_.lines > marks_.records && !dialect_.may_be_ours && !options_.csv.quote;
  const int32_t width = dialect_.names.size();
  const int64_t most_bytes = options_.limits.max_record_bytes;
  const char* const text = block_.text.data();
  const char delimiter = block_.syntax.delimiter;
  const std::string_view header = dialect_.header_line;
  const int header_lead = header.empty() ? -1 : static_cast<uint8_t>(header[0]);
  rows_.reserve(marks_.records);
  int32_t first = 0;
  for (const int32_t& last : lasts) {
    const int32_t start = ends_.data()[first] + 1, size = ends_.data()[last] - start;
    const uint8_t lead = text[start];
    // Whether it may be blank, a comment or the header again.
    const bool is_odd = (lead <= ' ') | (lead == delimiter) | (lead == '#') |
                        ((lead == header_lead) & (size - header.size() <= 1));
    if (holds_all || cutter.Holds(block_.position + start)) {
      if (may_hide_rows && last - first == width && HidesRows(start, start + size)) [[unlikely]] {
        return AddFault(start, start + size, Status::Invalid(kHiddenRows), false);
      } else if (is_sound && last - first == width && !is_odd && size <= most_bytes) [[likely]] {
        rows_.push_back(first);
      } else {
        Examine(first, last - first, &last == &lasts.back() ? 0 : (&last)[1] - last, is_valid_text);
        if (has_failed_) return;
      }
    }
    first = last;
  }
}

bool Grid::HidesRows(int32_t start, int32_t end) const {
  const std::string_view record = Line(start, end);
  return (record.find('\n') != kNowhere || record.find('\r') != kNowhere) &&
         MayHideRows(record, block_.syntax.delimiter, width());
}

bool Grid::MayBeComment(std::string_view line) const {
  if (!line.starts_with('#') || options_.csv.comment) return false;
  const std::string_view field = line.substr(0, line.find(block_.syntax.delimiter));
  if (IsGap(field) || std::ranges::count(options_.csv.null_values, field) > 0) return false;
  return dialect_.has_typed_first_column || (dialect_.starts_with_comment && StartsAsComment(line));
}

bool Grid::HasWidthOfRow(size_t count) const {
  return (count >= dialect_.fewest_fields || options_.csv.pad_rows) &&
         count <= dialect_.most_fields;
}

void Grid::AddAdvised(int32_t start, int32_t end, const Status& cause, const std::string& advice) {
  if (options_.text.on_bad_line) return AddFault(start, end, cause, true);
  AddFault(start, end, cause.WithMessage(cause.message(), "; ", advice), false);
}

void Grid::AddRagged(int32_t start, int32_t end, size_t found, size_t next_count) {
  const std::string_view line = Line(start, end);
  const Status cause = Ragged(found < width() ? dialect_.fewest_fields : width(), found);
  const bool has_quotes = line.find(block_.syntax.quote) != kNowhere;
  const std::string_view first_line = line.substr(0, line.find_first_of("\r\n"));
  const size_t delimiters = std::ranges::count(first_line, block_.syntax.delimiter);
  if (line.starts_with('#') && !options_.csv.comment) {
    AddAdvised(start, end, cause,
               "if it is a comment, say what starts one with the comment option");
  } else if (has_quotes && !block_.syntax.escape && FindEscapedQuote(line) != kNowhere) {
    AddAdvised(start, end, cause,
               "if a backslash escapes its quotes, say so with the escape option");
  } else if (has_quotes && !dialect_.quotes_names && delimiters + 1 == width()) {
    AddAdvised(start, end, cause, kQuotesAsText);
  } else if (next_count > 1 && !HasWidthOfRow(next_count)) {
    AddAdvised(
        start, end, cause,
        found < width()
            ? "the next line does not fit either; pass padRows to fill short lines with "
              "null, or skipRows if the table starts here"
            : "the next line does not fit either; pass skipRows if the lines above are a "
              "title, or else pass padRows, name all the columns with the header option, and "
              "leave out their line with skipRows");
  } else if (found < width() && !options_.text.on_bad_line) {
    AddFault(start, end,
             cause.WithMessage(cause.message(), "; pass padRows to fill short lines with null"),
             true);
  } else {
    AddFault(start, end, cause, true);
  }
}

void Grid::Examine(int32_t first, int32_t count, int32_t next_count, bool is_valid_text) {
  const auto end_of = [&](size_t fields) { return ends_.data()[first + fields]; };
  const int32_t start = end_of(0) + 1, end = end_of(count);
  const std::string_view line = Line(start, end);
  const auto is_blank = [&](std::string_view text) {
    return std::ranges::all_of(text, [&](char byte) {
      return byte == ' ' || byte == '\t' || byte == block_.syntax.delimiter;
    });
  };
  if (std::ssize(line) > options_.limits.max_record_bytes)
    return AddFault(start, start, RecordOverLimit(options_.limits), false);
  const auto& flawed = marks_.flawed;
  const size_t at = end, found = count, width = dialect_.names.size();
  while (next_flawed_ < flawed.size() && flawed[next_flawed_].at < at) ++next_flawed_;
  if (next_flawed_ < flawed.size() && flawed[next_flawed_].at == at) {
    const char* const flaw = flawed[next_flawed_].flaw;
    if (flaw == kComment) return;
    const Status cause = Status::Invalid(flaw);
    if (flaw == kBackslashBeforeQuote) {
      return AddAdvised(start, end, cause,
                        "if a backslash escapes it, say so with the escape option, and if its "
                        "quotes are ordinary text, pass quote: false");
    }
    if (block_.syntax.delimiter == '\t' && !options_.csv.quote)
      return AddAdvised(start, end, cause, kQuotesAsText);
    return AddFault(start, end, cause, true);
  }
  if (is_blank(line) && !(dialect_.keeps_bare_rows && found == width && found > 1)) return;
  if (!is_valid_text && !IsUtf8(line)) return AddFault(start, end, Status::Invalid(kNotUtf8), true);
  if (!HasWidthOfRow(found) || (found > width && !is_blank(Line(end_of(width) + 1, end))))
    return AddRagged(start, end, found, next_count);
  if (!line.empty() && line == dialect_.header_line) {
    constexpr const char* kAdvice =
        "; if it is a row, give the names with the header option and leave out their line with "
        "skipRows";
    const Status cause =
        Status::Invalid("it repeats the header", options_.text.on_bad_line ? "" : kAdvice);
    return AddFault(start, end, cause, true);
  }
  if (MayBeComment(line)) {
    return AddAdvised(start, end, Status::Invalid("it could be a comment or a row"),
                      "say what starts a comment with the comment option, which may be false");
  }
  if (found >= width) return rows_.push_back(first);
  // A copy of the row's ends, with empty fields for those that it lacks.
  rows_.push_back(ends_.length());
  MustFit(ends_.Reserve(width + 1));
  for (size_t i = 0; i <= width; ++i) ends_.UnsafeAppend(end_of(std::min(i, found)));
}

std::string_view Grid::Line(int32_t start, int32_t end) const {
  const std::string_view line = block_.text.substr(start, end - start);
  return line.substr(0, line.size() - line.ends_with('\r'));
}

void Grid::AddFault(int32_t start, int32_t end, Status cause, bool skippable) {
  has_failed_ |= !skippable || !options_.text.on_bad_line;
  faults_.push_back({start, std::string(Line(start, end)), std::move(cause), skippable});
}

void Grid::Reject(int64_t row, Status cause, bool skippable) {
  rejected_.resize(rows_.size());
  if (rejected_[row]) return;
  rejected_[row] = true;
  const int32_t* ends = ends_.data() + rows_[row];
  int32_t end = ends[dialect_.names.size()];
  while (!IsBreak(block_.text[end]) || block_.text.substr(end).starts_with("\r\n")) ++end;
  AddFault(ends[0] + 1, end, std::move(cause), skippable);
}

void Grid::DropRejected() {
  size_t kept = 0;
  for (size_t row = 0; row < rows_.size(); ++row) {
    if (!rejected_[row]) rows_[kept++] = rows_[row];
  }
  rows_.resize(kept);
  rejected_.clear();
}

std::vector<Fault> Grid::TakeFaults() {
  std::ranges::sort(faults_, {}, &Fault::line);
  int64_t position = 0, line = block_.line;
  for (Fault& fault : faults_) {
    line += CountLineEnds(block_.text.substr(position, fault.line - position));
    position = std::exchange(fault.line, line);
  }
  return std::move(faults_);
}

}  // namespace nested_arrow::csv
