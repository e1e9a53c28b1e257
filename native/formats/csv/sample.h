// The first records of a file as one syntax would split them, and the shape of their table.
#pragma once

#include "formats/csv/syntax.h"
#include "formats/source.h"

namespace nested_arrow::csv {

constexpr size_t kSampledRecords = 200;

struct SampledField {
  // A gap is text such as NA.
  enum Kind { kBlank, kGap, kText, kNumber, kBool, kDate };
  std::string_view raw;
  // Without its quotes, or else without the spaces around it.
  std::string text;
  bool had_quotes;
  Kind kind;

  bool is_typed() const { return kind > kText; }
};

struct SampledRecord {
  size_t start;
  RecordEnd end;
  std::vector<SampledField> fields;
  bool follows_blank = false;
  // The fields that are not blank, and one past the last of them.
  size_t filled = 0, reach = 0;

  // Nothing if it takes more text to tell. Past the most that are allowed, fields are left out.
  static std::optional<SampledRecord> At(std::string_view text, size_t start, bool is_final,
                                         const Syntax& syntax, const ReadOptions& options);

  bool starts_with_hash() const { return fields[0].raw.starts_with('#'); }
  bool is_all_quoted() const { return std::ranges::all_of(fields, &SampledField::had_quotes); }
};
using SampledRecords = std::span<const SampledRecord>;

// Whether some field with no quotes is as wanted.
bool HasBare(SampledRecords records, bool (*is_wanted)(const SampledField&));

class Sample {
 public:
  Sample(std::string_view text, bool is_final, Syntax syntax, const ReadOptions& options);

  const Syntax& syntax() const { return syntax_; }
  const ReadOptions& options() const { return *options_; }
  // Those that are not blank, stated to be comments, or a last line of totals.
  SampledRecords records() const { return records_; }
  // The most usual number of fields.
  size_t width() const { return width_; }
  bool Fits(const SampledRecord& record) const;

 private:
  void Split(std::string_view text, bool is_final);
  void FindWidth();

  Syntax syntax_;
  const ReadOptions* options_;
  std::vector<SampledRecord> records_;
  // Whether the file has no other records.
  bool is_whole_ = false;
  size_t width_ = 1;
  // The same, less the delimiters that trail most lines.
  size_t reach_ = 1;
};

}  // namespace nested_arrow::csv
