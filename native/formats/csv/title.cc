#include "formats/csv/title.h"

#include "formats/csv/header.h"
#include "formats/csv/numbers.h"

namespace nested_arrow::csv {
namespace {

// A longer run of narrow lines is more likely a table. None is looked for past the second number.
constexpr size_t kMostTitleRecords = 20, kMostSearchedRecords = 100;

bool HasSpaces(const SampledRecord& record) {
  return std::ranges::any_of(
      record.fields, [](const SampledField& field) { return field.raw.find(' ') != kNowhere; });
}

bool IsSureHeader(SampledRecords table, const Sample& sample) {
  return sample.options().csv.has_header != false && !table[0].end.flaw &&
         LikenessOf(table, sample) == Likeness::kHeader;
}

Title FindComments(const Sample& sample) {
  const SampledRecords records = sample.records();
  const size_t hashes =
      std::ranges::find_if_not(records, &SampledRecord::starts_with_hash) - records.begin();
  if (hashes == 0 || hashes == records.size()) return {};
  // As in "#1001,5".
  const auto may_be_row = [&](const SampledRecord& record) {
    return sample.Fits(record) && !StartsAsComment(record.fields[0].raw) &&
           std::ranges::any_of(record.fields, &SampledField::is_typed);
  };
  if (HoldsOnlyNames(records[hashes]) && IsSureHeader(records.subspan(hashes), sample)) {
    const bool has_rows = std::ranges::any_of(records.subspan(1, hashes - 1), may_be_row);
    return {hashes, has_rows ? Title::kMayBeTable : Title::kNone};
  }
  const auto is_comment = [&](const SampledRecord& record) {
    if (!sample.Fits(record)) return HasSpaces(record) || record.fields.size() == 1;
    const std::string_view first = record.fields[0].raw;
    // A row that has been commented out has no names.
    return StartsAsComment(first) && sample.width() > 1 &&
           (record.filled == 1 || NumberForm::Of(WithoutSpaces(first.substr(1))));
  };
  const size_t count =
      std::ranges::find_if_not(records.first(hashes), is_comment) - records.begin();
  // What is left is as wide as the table. Over text, prose could be a comment or the names.
  const bool is_doubtful = count + 1 == hashes && !sample.options().csv.has_header &&
                           HasSpaces(records[count]) &&
                           !IsSureHeader(records.subspan(count), sample) &&
                           LikenessOf(records.subspan(hashes), sample) != Likeness::kData;
  return is_doubtful ? Title{hashes, Title::kMayBeTable} : Title{count};
}

// Whether lines that are narrower than the header below them could be names and rows all the same.
bool MayBeTable(SampledRecords lines, const SampledRecord& header) {
  if (lines.size() < 2) return false;
  if (lines.size() > kMostTitleRecords) return true;
  const auto repeats_name = [&](const SampledRecord& line) {
    return line.fields[0].text == header.fields[0].text && !line.fields[0].text.empty();
  };
  if (repeats_name(lines[0])) return true;
  const auto count = [&](auto holds) { return std::ranges::count_if(lines, holds); };
  if (count([](const SampledRecord& line) { return line.fields[0].is_typed(); }) > 1) return true;
  const auto wide = count([](const SampledRecord& line) { return line.filled > 1; });
  if (!header.follows_blank) return wide > 1;
  return wide > 3 && CountTextOverValues(lines) > 0;
}

// Lines that have fewer fields than the header, or that leave most of them blank.
Title FindNarrowTitle(SampledRecords records, const Sample& sample) {
  const auto fits = [&](const SampledRecord& record) { return sample.Fits(record); };
  size_t fullest = 0, count = 0, title_fields = 0, title_filled = 0;
  for (const SampledRecord& record : records) {
    if (fits(record)) fullest = std::max(fullest, record.filled);
  }
  for (;; ++count) {
    if (sample.width() == 1 || count == std::min(records.size(), kMostSearchedRecords)) return {};
    const SampledRecord& record = records[count];
    const bool is_wide =
        fits(record) || (!record.end.flaw && record.fields.size() > sample.width());
    if (is_wide && 2 * record.filled > fullest) break;
    title_fields = std::max(title_fields, record.fields.size());
    title_filled = std::max(title_filled, record.filled);
  }
  const SampledRecords table = records.subspan(count);
  const SampledRecord& header = table[0];
  const size_t fitting = std::ranges::count_if(table, fits);
  if (count == 0 || header.filled <= title_filled || 2 * fitting <= table.size()) return {};
  // What could be a header itself gives way only to a line that has no value in it.
  const bool has_names = HoldsOnlyNames(header);
  if (title_fields > 1 && !has_names && CountSchemaNames(header, sample.options()) == 0 &&
      (title_filled > 1 || !header.follows_blank)) {
    return {};
  }

  const Likeness likeness = LikenessOf(table, sample);
  const Title title{count,
                    MayBeTable(records.first(count), header) ? Title::kMayBeTable : Title::kNone};
  const bool is_open = likeness == Likeness::kUnknown || likeness == Likeness::kSuspect;
  if (likeness == Likeness::kHeader || (is_open && header.follows_blank)) return title;
  if (title_fields > 1) {
    // A spreadsheet pads a title to the table's width, but a header may name few of its columns.
    const bool is_header =
        sample.options().csv.has_header || CountSchemaNames(records[0], sample.options()) > 0;
    const bool may_be_padded = is_open && records[0].reach == 1 && header.filled == fullest;
    if (may_be_padded && DiffersInCase(table)) return title;
    return may_be_padded && !is_header ? Title{count, Title::kMayBeTable} : Title{};
  }
  if (fitting <= count || 10 * fitting < 9 * table.size()) return {};
  // Only commas would have had to be quoted in a file of one column.
  const bool is_one_word = count == 1 && !HasSpaces(records[0]) && sample.syntax().delimiter != ',';
  if (!header.follows_blank && (likeness == Likeness::kData || is_one_word))
    return {count, Title::kMayBeOneColumn};
  return title;
}

// Above a narrow table, a title may be as wide. Only a blank line and a sure header then tell.
bool HasWideTitle(SampledRecords records, const Sample& sample) {
  // That is how this package writes a header, and then a row of nulls.
  if (records.size() > 2 && records[0].is_all_quoted() && records[0].filled > 1) return false;
  return records.size() > 2 && records[1].follows_blank && !records[2].follows_blank &&
         sample.Fits(records[1]) && HoldsOnlyNames(records[1]) &&
         IsSureHeader(records.subspan(1), sample);
}

}  // namespace

Title FindTitle(const Sample& sample) {
  const CsvOptions& options = sample.options().csv;
  if (options.skip_lines) return {};
  const Title comments = options.comment ? Title{} : FindComments(sample);
  if (comments.doubt || options.has_header == false) return comments;
  const SampledRecords records = sample.records().subspan(comments.records);
  Title title = FindNarrowTitle(records, sample);
  if (title.records == 0 && HasWideTitle(records, sample)) title.records = 1;
  title.records += comments.records;
  return title;
}

bool StartsAsComment(std::string_view line) {
  return line.starts_with('#') &&
         (line.size() == 1 || line[1] == ' ' || line[1] == '#' || IsBreak(line[1]));
}

std::optional<size_t> MeasureComments(std::string_view text) {
  size_t last = 0;
  for (size_t start = 0, end; (end = FindLineEnd(text, start)) != kNowhere; start = end + 1) {
    if (IsBreak(text[start])) continue;
    if (!StartsAsComment(text.substr(start))) return last;
    last = start;
  }
  return last == 0 ? std::optional(last) : std::nullopt;
}

}  // namespace nested_arrow::csv
