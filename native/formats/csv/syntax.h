// The grammar of a record, a byte at a time. A quote is special only at the start of a field.
#pragma once

#include "base/common.h"

namespace nested_arrow::csv {

constexpr size_t kNowhere = std::string_view::npos;

inline bool IsBreak(char byte) { return byte == '\n' || byte == '\r'; }

// The last byte of the first line break from `start` on, which is LF, CRLF or CR.
size_t FindLineEnd(std::string_view text, size_t start);
int64_t CountLineEnds(std::string_view text);

// In any ASCII letter case.
inline bool IsWord(std::string_view text, std::string_view word) {
  const auto lowered = [](char byte) -> char {
    return byte >= 'A' && byte <= 'Z' ? byte | 0x20 : byte;
  };
  return std::ranges::equal(text, word, {}, lowered, lowered);
}

inline bool NeedsQuotes(std::string_view text, char delimiter) {
  const char specials[] = {delimiter, '"', '\r', '\n'};
  return text.find_first_of(specials, 0, std::size(specials)) != kNowhere;
}

bool IsUtf8(std::string_view text);
std::string_view WithoutSpaces(std::string_view text);

struct Syntax {
  // No valid text has this byte.
  static constexpr char kNoQuote = '\xFF';

  // Most writers of tabs quote nothing, so between tabs a field may just start with a quotation.
  // This says which fields are plain text there, although their quotes are wrong.
  enum Leniency { kNone, kClosedInField, kAll };

  char delimiter = ',', quote = '"';
  // Inside quotes it goes before a quote or itself, unless it is zero. A quote may always be
  // doubled.
  char escape = 0;
  Leniency leniency = kNone;
  // Starts a line that is no record, unless it is empty.
  std::string comment;

  bool is_usual() const { return quote != kNoQuote && !escape && comment.empty(); }
};

// The flaw of a line that is to be passed over.
inline constexpr char kComment[] = "it is a comment";
// That of a record which an escape might mend.
inline constexpr char kBackslashBeforeQuote[] = "a quote inside a quoted field is not doubled";

struct RecordEnd {
  // The last byte of its line break.
  size_t at;
  // Why its quotes are wrong, or null. Such a record ends with the line on which the quote opens,
  // so that the lines after it are not lost.
  const char* flaw = nullptr;
};

// Calls `on_delimiter` with the position of each one. Gives nothing if it takes more text to tell.
// If no more will come, `text` must end with a line break.
std::optional<RecordEnd> ScanRecord(std::string_view text, size_t start, const Syntax& syntax,
                                    bool is_final, const std::function<void(size_t)>& on_delimiter);

// The same, calling `on_field` with each field and its quotes.
std::optional<RecordEnd> SplitRecord(std::string_view text, size_t start, const Syntax& syntax,
                                     bool is_final,
                                     const std::function<void(std::string_view)>& on_field);

struct Unquoted {
  std::string_view text;
  bool had_quotes;
};

// The result may lie in `scratch`.
Unquoted Unquote(std::string_view field, const Syntax& syntax, std::string& scratch);

}  // namespace nested_arrow::csv
