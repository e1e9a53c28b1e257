// What the options say of how a file writes nulls, numbers and dates.
#pragma once

#include "base/time_pattern.h"
#include "formats/source.h"

namespace nested_arrow::csv {

// Of the words alone. Only a column that is stated to hold booleans takes 1 and 0.
bool IsBoolWord(std::string_view text);

// Whether people write this where they have no value, as they do NA or #DIV/0!.
bool IsGap(std::string_view text);

class Spelling {
 public:
  static Result<Spelling> Make(const CsvOptions& options);

  bool has_null_values() const { return !null_values_.empty(); }
  bool IsNullValue(std::string_view text) const {
    return std::ranges::find(null_values_, text) != null_values_.end();
  }

  // What the text of a field holds for a column of another type, which is nothing if it is blank
  // or a null.
  std::optional<std::string_view> ValueOf(std::string_view unquoted) const;

  std::optional<char> given_mark() const { return given_mark_; }

  // Null without dateFormat.
  const TimePattern* pattern() const { return pattern_ ? &*pattern_ : nullptr; }
  TypePtr PatternType(bool has_nanos) const;

 private:
  std::vector<std::string> null_values_;
  std::optional<char> given_mark_;
  std::optional<TimePattern> pattern_;
};

}  // namespace nested_arrow::csv
