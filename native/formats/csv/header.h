// Whether a line names the columns, going by the values below it.
#pragma once

#include "formats/csv/sample.h"

namespace nested_arrow::csv {

enum class Likeness {
  kHeader,
  // Nothing tells, as in a table of text. It is then a header, since most files have one.
  kUnknown,
  // The same with a warning, since something in it is like the rows.
  kSuspect,
  // Either fits.
  kAmbiguous,
  kData
};

// Of the first record of the table.
Likeness LikenessOf(SampledRecords table, const Sample& sample);

// Whether no field of it is a value or a gap. A year may be a name.
bool HoldsOnlyNames(const SampledRecord& record);
// How many of its fields are names in the schema, if there is one.
size_t CountSchemaNames(const SampledRecord& record, const ReadOptions& options);
// Whether most of its words have another letter case than all the words below them.
bool DiffersInCase(SampledRecords table);
// In how many columns the first record has text, and the others have only values of another kind.
size_t CountTextOverValues(SampledRecords table);

}  // namespace nested_arrow::csv
