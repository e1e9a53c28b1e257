// Each column gives a clue. Text over numbers speaks for a header, and a number over numbers for a
// row. A line with clues of both kinds, or only with weak ones, is not decided here.
#include "formats/csv/header.h"

#include "formats/csv/usual_values.h"

namespace nested_arrow::csv {
namespace {

struct Clues {
  size_t names = 0, values = 0;
  // Values that could as well be names: a year over other numbers, and one in quotes over nothing.
  size_t doubts = 0;
  // Integers over fractions, which are names only beside other names.
  size_t labels = 0;
  // How much the text of the line is like the rows. One may be chance, and two are not.
  size_t echoes = 0;
};

bool IsYear(const SampledField& field) {
  return field.text.size() == 4 && std::ranges::all_of(field.text, IsDigit) &&
         field.text >= "1800" && field.text <= "2200";
}

bool IsWhole(const SampledField& field) { return std::ranges::all_of(field.text, IsDigit); }

bool HasNeedlessQuotes(const SampledField& field, char delimiter) {
  return field.had_quotes && !NeedsQuotes(field.text, delimiter);
}

// The fields below the top one that hold something, but for those of a repeated header.
std::vector<const SampledField*> ValuesBelow(SampledRecords table, size_t column) {
  const bool may_repeat = table[0].fields.size() > 1 && !table[0].fields[column].is_typed();
  std::vector<const SampledField*> values;
  for (const SampledRecord& record : table.subspan(1)) {
    if (column >= record.fields.size() || record.fields[column].kind <= SampledField::kGap)
      continue;
    const bool is_repeat =
        may_repeat && std::ranges::equal(record.fields, table[0].fields, {}, &SampledField::text,
                                         &SampledField::text);
    if (!is_repeat) values.push_back(&record.fields[column]);
  }
  return values;
}

// What addresses, codes and keys of one kind have in common. It is empty for a word.
std::string PatternOf(std::string_view text) {
  constexpr size_t kShortestKey = 16;
  if (text.find("://") != kNowhere) return "://";
  if (text.find('@') != kNowhere && text.find('.') != kNowhere) return "@";
  if (std::ranges::none_of(text, IsDigit)) return "";
  if (text.size() >= kShortestKey && text.find_first_not_of("0123456789abcdefABCDEF-") == kNowhere)
    return "key";
  std::string pattern;
  for (const char byte : text) {
    if (!IsDigit(byte) || !pattern.ends_with('0')) pattern += IsDigit(byte) ? '0' : byte;
  }
  return pattern;
}

void AddClue(SampledRecords table, size_t column, char delimiter, Clues& clues) {
  const SampledField& top = table[0].fields[column];
  const auto below = ValuesBelow(table, column);
  const auto count = [&](auto holds) -> size_t {
    return std::ranges::count_if(below, [&](const SampledField* field) { return holds(*field); });
  };
  const bool is_bare_value = top.is_typed() && !top.had_quotes && !IsYear(top);
  if (below.empty()) {
    if (top.is_typed() && !IsYear(top)) ++(top.had_quotes ? clues.doubts : clues.values);
  } else if (2 * count(std::mem_fn(&SampledField::is_typed)) <= below.size()) {
    const std::string pattern = PatternOf(top.text);
    const auto is_alike = [&](const SampledField& field) {
      return PatternOf(field.text) == pattern;
    };
    if (!pattern.empty() && count(is_alike) == below.size()) clues.echoes += 2;
    clues.echoes += is_bare_value;
    clues.echoes += count([&](const SampledField& field) { return field.text == top.text; });
  } else if (top.kind <= SampledField::kGap) {
    // pandas leaves the first name out.
    if (column > 0 || top.kind == SampledField::kGap) clues.echoes += 2;
  } else if (count([&](const SampledField& field) { return field.kind == top.kind; }) == 0 ||
             (HasNeedlessQuotes(top, delimiter) &&
              count(std::mem_fn(&SampledField::had_quotes)) == 0)) {
    ++clues.names;
  } else if (IsYear(top) && 2 * count(IsYear) < below.size()) {
    ++clues.doubts;
  } else if (top.is_typed()) {
    ++(IsWhole(top) && count(IsWhole) == 0 ? clues.labels : clues.values);
  }
}

enum class LetterCase { kLower, kCapitalized, kUpper, kOther };

LetterCase CaseOf(std::string_view text) {
  const auto is_upper = [](char byte) { return byte >= 'A' && byte <= 'Z'; };
  const auto is_lower = [](char byte) { return byte >= 'a' && byte <= 'z'; };
  if (text.empty() || !is_upper(text[0]))
    return !text.empty() && is_lower(text[0]) ? LetterCase::kLower : LetterCase::kOther;
  return std::ranges::any_of(text, is_lower) ? LetterCase::kCapitalized : LetterCase::kUpper;
}

// As in "country,2019,2020".
bool ListsYears(const SampledRecord& record) {
  constexpr int kLongestStep = 25;
  std::vector<int> years;
  for (const SampledField& field : record.fields) {
    if (IsYear(field)) years.push_back(std::stoi(field.text));
  }
  if (years.size() < 2 || IsYear(record.fields[0]) || !HoldsOnlyNames(record)) return false;
  if (years.front() > years.back()) std::ranges::reverse(years);
  if (const int step = years[1] - years[0]; years.size() == 2)
    return step == 1 || step == 5 || step == 10;
  const auto is_leap = [](int year, int next) {
    return next <= year || next > year + kLongestStep;
  };
  return std::ranges::adjacent_find(years, is_leap) == years.end();
}

// As pandas names the columns of a matrix.
bool CountsFromZero(const SampledRecord& record) {
  int next = 0;
  for (const SampledField& field :
       std::span(record.fields).subspan(record.fields[0].text.empty())) {
    if (field.text != std::to_string(next++)) return false;
  }
  return next > 0 && record.fields.size() > 1;
}

// As programs write a header.
bool QuotesOnlyNames(SampledRecords table, char delimiter) {
  const auto is_needless = [&](const SampledField& field) {
    return HasNeedlessQuotes(field, delimiter);
  };
  return table[0].is_all_quoted() && std::ranges::any_of(table[0].fields, is_needless) &&
         HasBare(table,
                 [](const SampledField& field) { return field.kind != SampledField::kBlank; });
}

Likeness WeighClues(SampledRecords table, const Clues& clues, char delimiter) {
  const SampledRecord& first = table[0];
  if (clues.names > 0) {
    if (clues.values == 0) return Likeness::kHeader;
    if (QuotesOnlyNames(table, delimiter)) return Likeness::kHeader;
    return clues.values < clues.names ? Likeness::kSuspect : Likeness::kAmbiguous;
  }
  if (clues.doubts > 0 && ListsYears(first)) return Likeness::kHeader;
  if (clues.values + clues.labels > 0) {
    if (QuotesOnlyNames(table, delimiter)) return Likeness::kHeader;
    return CountsFromZero(first) ? Likeness::kAmbiguous : Likeness::kData;
  }
  if (clues.doubts == 0 && clues.echoes == 0) return Likeness::kUnknown;
  // What this package writes must read back.
  const bool is_weak = first.is_all_quoted() ? clues.doubts == 0 || table.size() == 1
                                             : clues.doubts == 0 && clues.echoes == 1;
  return is_weak ? Likeness::kSuspect : Likeness::kAmbiguous;
}

}  // namespace

Likeness LikenessOf(SampledRecords table, const Sample& sample) {
  const size_t known = CountSchemaNames(table[0], sample.options());
  if (2 * known > table[0].filled) return Likeness::kHeader;
  Clues clues;
  for (size_t column = 0; column < table[0].fields.size(); ++column)
    AddClue(table, column, sample.syntax().delimiter, clues);
  const Likeness likeness = WeighClues(table, clues, sample.syntax().delimiter);
  return known > 0 && likeness != Likeness::kUnknown ? Likeness::kHeader : likeness;
}

bool HoldsOnlyNames(const SampledRecord& record) {
  return std::ranges::all_of(record.fields, [](const SampledField& field) {
    return field.kind == SampledField::kText || field.kind == SampledField::kBlank || IsYear(field);
  });
}

size_t CountSchemaNames(const SampledRecord& record, const ReadOptions& options) {
  if (!options.schema) return 0;
  return std::ranges::count_if(record.fields, [&](const SampledField& field) {
    return options.schema->GetFieldIndex(field.text) >= 0;
  });
}

bool DiffersInCase(SampledRecords table) {
  size_t count = 0;
  for (size_t column = 0; column < table[0].fields.size(); ++column) {
    const LetterCase top = CaseOf(table[0].fields[column].text);
    const auto below = ValuesBelow(table, column);
    const auto differs = [&](const SampledField* field) { return CaseOf(field->text) != top; };
    count += top != LetterCase::kOther && !below.empty() && std::ranges::all_of(below, differs);
  }
  return count > 2 && 3 * count > 2 * table[0].fields.size();
}

size_t CountTextOverValues(SampledRecords table) {
  size_t count = 0;
  for (size_t column = 0; column < table[0].fields.size(); ++column) {
    if (table[0].fields[column].kind != SampledField::kText) continue;
    const auto below = ValuesBelow(table, column);
    count += !below.empty() && std::ranges::all_of(below, &SampledField::is_typed);
  }
  return count;
}

}  // namespace nested_arrow::csv
