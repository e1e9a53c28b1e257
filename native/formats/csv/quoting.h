// Tells the ways apart in which files use quotes, where their grammar alone does not.
#pragma once

#include "formats/csv/marks.h"

namespace nested_arrow::csv {

// The first backslash that is before a quote.
size_t FindEscapedQuote(std::string_view text);
// Whether a quoted field of these whole records has two backslashes in a row.
bool HasQuotedBackslashes(std::string_view records, const Marks& marks);

// `syntax` as Spark writes it.
Syntax WithBackslashes(Syntax syntax);

// The records of a text by one syntax.
struct Tally {
  size_t rows = 0, misfits = 0;
  // Better in one way, and no worse in the other.
  bool Beats(Tally other) const {
    return rows >= other.rows && misfits <= other.misfits &&
           (rows > other.rows || misfits < other.misfits);
  }
};

// The numbers of fields that a row may have.
struct Widths {
  size_t fewest, most;
  bool Hold(size_t count) const { return count >= fewest && count <= most; }
};

// Whether the first record is whole, and is a row without any escape.
bool StartsWithRow(std::string_view text, bool is_final, Syntax syntax, Widths widths);
// Whether the text makes a table with backslashes before its quotes, and a worse one without.
bool NeedsBackslashes(std::string_view text, bool is_final, Syntax syntax, Widths widths);

// Whether a record of several lines could as well be that many rows, in which a stray quote, such
// as an inch mark, seems to close another.
bool MayHideRows(std::string_view record, char delimiter, size_t width);

}  // namespace nested_arrow::csv
