// Finds the delimiters and line breaks that are outside quotes, 64 bytes at a time.
#pragma once

#include "formats/csv/syntax.h"

namespace nested_arrow::csv {

// Readable bytes that must follow a text.
constexpr int64_t kTextPadding = 128;

// Of the whole records at the start of a text. Bits past `size` are zero to the end of their word.
struct Marks {
  int64_t size = 0, records = 0, lines = 0;
  // A bit for each byte: whether it ends a field, and whether it ends a record. For CRLF, the LF.
  BufferPtr field_ends, record_ends;
  // The records whose quotes are wrong and the comments, in order.
  std::vector<RecordEnd> flawed;
  // Whether every quote is the first or last byte of a quoted field.
  bool plain_quotes = true;
};

// See ScanRecord for `is_final`.
Result<Marks> FindMarks(std::string_view text, const Syntax& syntax, bool is_final,
                        int64_t max_records);

// The same, but where each line is sure to be a record, it only counts them. The bits are then
// null, and are left for another thread to find.
Result<Marks> FindRecords(std::string_view text, const Syntax& syntax, bool is_final,
                          int64_t max_records);

}  // namespace nested_arrow::csv
