// Goes through some rows of a row group a batch at a time. With a filter, it decodes that one's
// columns first, and the others only where it passes.
#pragma once

#include "expr/transforms.h"
#include "formats/parquet/decode/group_decoder.h"
#include "nested/selection.h"

namespace nested_arrow::parquet_decode {

struct Prefilter {
  // Null unless the conditions leave much of what is read.
  static std::shared_ptr<const Prefilter> Make(const ParquetFile& file,
                                               std::span<const ExprPtr> conditions);

  Prefilter(ParquetFile tested, ParquetFile others, std::vector<int> places, Evaluation test)
      : layout(std::move(tested)),
        others(std::move(others)),
        places(std::move(places)),
        test(std::move(test)) {}

  // What the conditions need, and the fields that this does not have whole.
  Layout layout, others;
  // For each field of the file, its place in `layout`, or -1 if it is among the others.
  std::vector<int> places;
  Evaluation test;
  // For how many batches it is to be left out, having rejected too little.
  mutable std::atomic<int> rest = 0;
};

class GroupScan {
 public:
  GroupScan(const Layout& layout, std::shared_ptr<const Prefilter> prefilter, GroupAccess group,
            RangeSet rows);
  GroupScan(const GroupScan&) = delete;

  bool done() const { return next_range_ == rows_.ranges().size(); }
  // It may give no batch.
  Result<DataVector> Next();

 private:
  RowChoice NextRows();
  Result<DataVector> Decode(RowChoice rows);
  // Leaves in `rows` those that pass, if they are few, and gives those of each batch.
  Result<std::vector<Selection>> Narrow(const DataVector& tested, RowChoice& rows) const;

  const Layout& layout_;
  const std::shared_ptr<const Prefilter> prefilter_;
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
