// The line of totals that a spreadsheet has below its rows.
#pragma once

#include "formats/csv/dialect.h"

namespace nested_arrow::csv {

// Whether it starts with a word such as Total, and has only amounts after that.
bool MayBeTotals(const SampledRecord& record);

// Where the last line that is not blank starts, if it is whole and may be such a record.
size_t FindTotals(std::string_view text, const Syntax& syntax, const ReadOptions& options);

// For the last record of a file, which may be totals: whether the rows above show that it is.
bool IsTotals(const SampledRecord& totals, const Dialect& dialect, const ReadOptions& options);

}  // namespace nested_arrow::csv
