// Goes through some rows of a row group a batch at a time. With a filter, it decodes that one's
// columns first, and the others only where it passes.
#pragma once

#include "formats/parquet/decode/group_decoder.h"
#include "formats/parquet/decode/prefilter.h"

namespace nested_arrow::parquet_decode {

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
  // The batches of each stage, for the rows that it leaves in `rows`.
  Result<std::vector<DataVector>> DecodeStages(RowChoice& rows);

  const Layout& layout_;
  const std::shared_ptr<const Prefilter> prefilter_;
  const GroupAccess group_;
  const RangeSet rows_;
  // What the footer suggests, and what the batches so far do.
  const int64_t most_rows_;
  int64_t batch_rows_;
  size_t next_range_ = 0;
  int64_t next_row_ = 0;
  // One for each stage.
  std::deque<GroupDecoder> decoders_;
};

}  // namespace nested_arrow::parquet_decode
