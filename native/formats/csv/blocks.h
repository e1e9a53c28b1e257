// Cuts a text into blocks of whole records. Only this is done in order, since a line break may be
// inside quotes.
#pragma once

#include "formats/csv/marks.h"
#include "formats/csv/totals.h"
#include "formats/text/decoding.h"

namespace nested_arrow::csv {

struct TextBlock {
  BufferPtr buffer;
  std::string_view text;
  // From FindRecords.
  Marks marks;
  // Of its first byte.
  int64_t position, line;
  // The dialect's, but with any escape that has turned up since.
  Syntax syntax;
  // Whether it is only for a look at the first rows, whoever's share they are.
  bool is_preview = false;
};
using TextBlockPtr = std::shared_ptr<TextBlock>;

Status RecordOverLimit(const Limits& limits);

// For a look at all of an input, whichever share is to be read.
ReadOptions ForWholeInput(ReadOptions options);
void Warn(const ReadOptions& options, const std::string& input_name, const std::string& note);

class BlockCutter {
 public:
  // Reads as far as the first row.
  static Result<std::unique_ptr<BlockCutter>> Open(Input& input, const ReadOptions& options,
                                                   StreamUse use);

  const Dialect& dialect() const { return dialect_; }
  // Up to `max_records` records, or null at the end. Blocks with none of the share are passed over.
  Result<TextBlockPtr> Next(int64_t max_records);
  // Before Next: the first records, as far as they have been read.
  Result<TextBlock> Preview() const;
  bool exhausted() const { return ended_ && rest_.empty(); }

  // Whether the record that starts here is in the share. For any thread.
  bool Holds(int64_t position) const {
    return range_ ? position >= range_->first && position < range_->second
                  : options_.share.HoldsUnit(position);
  }
  bool holds_all() const { return options_.share.whole(); }

 private:
  Status SkipPreamble();
  Status FindDialect();
  // The records that are safe to give out, which are none if it takes more text to tell.
  Result<Marks> MarkRecords(int64_t max_records);
  // For a text whose first record has a backslash before a quote. False if it takes more of it.
  bool ChooseEscape();
  // For a text that is only the last line. False if that is a row.
  bool SkipTotals();
  Status Fill();
  void Consume(size_t size, int64_t lines);
  Status TooLong() const;

  ReadOptions options_;
  bool partial_ = false;
  StreamPtr stream_;
  std::string name_;
  Dialect dialect_;
  Syntax syntax_;
  // Whether all the text so far reads the same with and without escapes.
  bool is_escape_open_ = false;
  RowsAbove rows_above_;
  // The share as byte positions, if the text is the file's own.
  std::optional<std::pair<int64_t, int64_t>> range_;

  BufferPtr buffer_;
  // Ends with a line break once the stream has ended, unless it is empty.
  std::string_view rest_;
  bool ended_ = false;
  // Of the start of `rest_`.
  int64_t position_ = 0, line_ = 1;
};

}  // namespace nested_arrow::csv
