// The line of totals that a spreadsheet has below its rows.
#pragma once

#include "formats/csv/dialect.h"

namespace nested_arrow::csv {

// Whether it starts with a word such as Total, and has only amounts after that.
bool MayBeTotals(const SampledRecord& record);

// Where the last line that is not blank or a comment starts, if it is whole and may be such a
// record.
size_t FindTotals(std::string_view text, const Syntax& syntax, const ReadOptions& options);

// What is kept of the rows above the last, to judge it by.
struct RowsAbove {
  void Add(std::string_view records);

  // The start of their text, and the size of all of it.
  std::string start;
  size_t size = 0;
};

// For the last record of a file, which may be totals: whether the rows above show that it is.
bool IsTotals(const SampledRecord& totals, const RowsAbove& rows, const Dialect& dialect,
              const ReadOptions& options);

}  // namespace nested_arrow::csv
