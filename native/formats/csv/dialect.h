// What the first lines of a file say of the rest: its syntax, its header, and where rows start.
#pragma once

#include "formats/csv/header.h"

namespace nested_arrow::csv {

constexpr const char* kNotUtf8 =
    "the text is not valid UTF-8; name its code page with the encoding option";

struct Dialect {
  Syntax syntax;
  // Distinct, and none is empty.
  std::vector<std::string> names;
  // A row has this many fields. The names past the fewest are made up for what trailing delimiters
  // leave, and fields past the names must be empty.
  size_t fewest_fields = 0, most_fields = 0;
  // Whether a space follows each delimiter, and is no part of the text.
  bool is_spaced = false;
  // Whether every name of a header has quotes, as this package writes them.
  bool quotes_names = false;
  // The same, or else with no header that no text is bare. Such a file may have our apostrophes.
  bool may_be_ours = false;
  // Spreadsheets write an empty row as bare delimiters. This package means a row of nulls.
  bool keeps_bare_rows = false;
  // The bytes before the first row.
  size_t start = 0;

  // Of the first line of the table, unless there is none or an option decides.
  std::optional<Likeness> likeness;
  // Why that line cannot be taken for the names, as it has been, unless other files confirm it.
  Status header_doubt;
  // The header as it is written, if a line that repeats it cannot be a row.
  std::string header_line;
  // Each makes a later line that starts with # more likely a comment than a row.
  bool starts_with_comment = false, has_typed_first_column = false;

  // What was skipped by a guess, and what was guessed of the header. Each may be empty.
  std::string skipping_note, header_note;
  // How sure a reader without a file name can be.
  bool looks_like_table = false, names_schema_field = false;
};

std::string NameByPosition(size_t index);

// `text` starts on `line`. Gives nothing if it holds no whole record within the limit.
// See ScanRecord for `is_final`.
Result<std::optional<Dialect>> Sniff(std::string_view text, bool is_final, int64_t line,
                                     const ReadOptions& options);

// What no CSV starts with.
constexpr size_t kTellingBytes = 512;
bool StartsAsBinary(std::string_view text, char delimiter);
bool StartsAsJson(std::string_view text);

}  // namespace nested_arrow::csv
