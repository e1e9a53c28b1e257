// Goes through some rows of a row group a batch at a time. With a filter, it decodes that one's
// columns first, and the others only where it passes.
#pragma once

#include "expr/transforms.h"
#include "formats/parquet/decode/group_decoder.h"

namespace nested_arrow::parquet_decode {

struct Prefilter {
  // Null unless the conditions need a small part of what is read.
  static std::unique_ptr<Prefilter> Make(const ParquetFile& file,
                                         std::span<const ExprPtr> conditions);

  Prefilter(ParquetFile file, Evaluation test) : layout(std::move(file)), test(std::move(test)) {}

  Layout layout;
  Evaluation test;
  // For how many batches it is to be left out, having rejected too little.
  mutable std::atomic<int> rest = 0;
};

class GroupScan {
 public:
  GroupScan(const Layout& layout, const Prefilter* prefilter, GroupAccess group, RangeSet rows);
  GroupScan(const GroupScan&) = delete;

  bool done() const { return next_range_ == rows_.ranges().size(); }
  // It may give no batch.
  Result<DataVector> Next();

 private:
  RowChoice NextRows();
  Result<DataVector> Decode(RowChoice rows);
  Status Narrow(RowChoice& rows);

  const Layout& layout_;
  const Prefilter* prefilter_;
  const GroupAccess group_;
  const RangeSet rows_;
  // What the footer suggests, and what the batches so far do.
  const int64_t most_rows_;
  int64_t batch_rows_;
  size_t next_range_ = 0;
  int64_t next_row_ = 0;
  GroupDecoder decoder_;
  std::optional<GroupDecoder> filter_decoder_;
};

}  // namespace nested_arrow::parquet_decode
