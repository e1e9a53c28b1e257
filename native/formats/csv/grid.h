// A block as rows and columns of fields, without its blank and broken lines.
#pragma once

#include "base/memory.h"
#include "formats/csv/blocks.h"
#include "formats/json/framing.h"

namespace nested_arrow::csv {

// The fields of one column, with any quotes. At least 64 readable bytes follow each.
struct ColumnFields {
  const char* text;
  const int32_t* ends;
  const int32_t* rows;
  // Whether a field may be the last of its line, or missing.
  bool may_end_line;
  const Syntax* syntax;
  // As in the dialect.
  bool quotes_names;

  [[gnu::always_inline]] std::string_view operator[](int64_t row) const {
    const int32_t* around = ends + rows[row];
    const int32_t start = around[0] + 1;
    int32_t end = around[1];
    if (may_end_line) end = end > start ? end - (text[end - 1] == '\r') : start;
    return {text + start, static_cast<size_t>(end - start)};
  }
};

class Grid {
 public:
  // Unless bad lines are to be skipped, the rows end at the first.
  Grid(const TextBlock& block, const BlockCutter& cutter, const ReadOptions& options);

  int64_t rows() const { return rows_.size(); }
  size_t width() const { return dialect_.names.size(); }
  int64_t bytes() const { return block_.text.size(); }
  bool plain_quotes() const { return marks_.plain_quotes; }
  ColumnFields column(size_t index) const {
    return {block_.text.data(), ends_.data() + index,
            rows_.data(),       index + 1 >= dialect_.fewest_fields || options_.csv.pad_rows,
            &block_.syntax,     dialect_.quotes_names};
  }

  // Makes a fault of a row, unless it is one already. It stays a row until DropRejected.
  void Reject(int64_t row, Status cause, bool skippable);
  bool has_rejected() const { return !rejected_.empty(); }
  // Whether a fault has been met that ends the reading.
  bool has_failed() const { return has_failed_; }
  void DropRejected();

  // In the order of their lines.
  std::vector<Fault> TakeFaults();

 private:
  void FindFieldEnds();
  void FindRows(const BlockCutter& cutter);
  // `next_count` is the number of fields of the next record, or zero if there is none.
  void Examine(int32_t first, int32_t count, int32_t next_count, bool is_valid_text);
  bool HidesRows(int32_t start, int32_t end) const;
  bool MayBeComment(std::string_view line) const;
  bool HasWidthOfRow(size_t count) const;
  void AddRagged(int32_t start, int32_t end, size_t found, size_t next_count);
  // With advice that takes the place of that to skip the line, which would lose a row.
  void AddAdvised(int32_t start, int32_t end, const Status& cause, const std::string& advice);
  std::string_view Line(int32_t start, int32_t end) const;
  void AddFault(int32_t start, int32_t end, Status cause, bool skippable);

  const TextBlock& block_;
  const Dialect& dialect_;
  const ReadOptions& options_;
  Marks marks_;
  // The position of the byte after each field, following a -1.
  arrow::TypedBufferBuilder<int32_t> ends_{Pool()};
  // For each row, the index in `ends_` of the byte before it.
  PoolVector<int32_t> rows_;
  std::vector<bool> rejected_;
  size_t next_flawed_ = 0;
  // Until they are taken, each has its position in place of its line.
  std::vector<Fault> faults_;
  bool has_failed_ = false;
};

}  // namespace nested_arrow::csv
