// The line of totals that a spreadsheet has below its rows.
#pragma once

#include "formats/csv/sample.h"

namespace nested_arrow::csv {

// Whether it starts with a word such as Total, and has only amounts after that.
bool MayBeTotals(const SampledRecord& record);

// Where the last line that is not blank starts, if it is whole and may be such a record.
size_t FindTotals(std::string_view text, const Syntax& syntax, const ReadOptions& options);

// What the first rows have in each column.
class Sums {
 public:
  Sums() = default;
  Sums(SampledRecords rows, const Sample& sample);

  // For a record that may be totals: whether its label stands where the rows have no text.
  bool HasMisplacedLabel(const SampledRecord& totals) const;
  // Whether its amounts are the sums. If the file has more rows, they need only be as large.
  bool AddsUp(const SampledRecord& totals) const;

 private:
  struct Column {
    double sum = 0;
    size_t numbers = 0, typed = 0, texts = 0;
  };

  std::optional<double> AmountOf(const SampledField& field) const;

  std::vector<Column> columns_;
  char mark_ = '.';
  bool is_whole_ = false;
};

// The first field that is not blank.
size_t PlaceOfLabel(const SampledRecord& totals);

}  // namespace nested_arrow::csv
