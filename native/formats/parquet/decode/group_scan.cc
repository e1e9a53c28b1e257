#include "formats/parquet/decode/group_scan.h"

#include <arrow/util/bitmap_ops.h>

#include "expr/kernel.h"
#include "formats/parquet/decode/level_masks.h"
#include "nested/field_set.h"

namespace nested_arrow::parquet_decode {
namespace {

// Past this share of the rows, picking them out costs more than it saves.
constexpr double kMaxPassing = 0.4;
constexpr int kBatchesOfRest = 8;
// A shorter gap between chosen rows is not worth a look at whether pages can be skipped.
constexpr int64_t kMinGap = 512;

double StoredBytes(const ParquetFile& file) {
  const auto group = file.metadata->RowGroup(0);
  double bytes = 0;
  for (const ParquetLeaf& leaf : file.leaves)
    bytes += group->ColumnChunk(leaf.column)->total_uncompressed_size();
  return bytes;
}

// Spans that cover the set bits, and leave out the long gaps between them.
RangeSet SpansOf(const uint8_t* bits, int64_t size, int64_t origin) {
  RangeSet spans;
  for (int64_t i = 0; i < size; i += 64) {
    const uint64_t word = LoadUnaligned<uint64_t>(bits + i / 8);
    if (word == 0) continue;
    int64_t begin = origin + i + __builtin_ctzll(word);
    if (!spans.empty() && begin - spans.ranges().back().end < kMinGap)
      begin = spans.ranges().back().end;
    spans.Add(begin, origin + i + 64 - __builtin_clzll(word));
  }
  return spans;
}

}  // namespace

std::unique_ptr<Prefilter> Prefilter::Make(const ParquetFile& file,
                                           std::span<const ExprPtr> conditions) {
  if (conditions.empty() || file.metadata->num_row_groups() == 0) return nullptr;
  std::vector<Expr> parts;
  for (const ExprPtr& condition : conditions) parts.push_back(*condition);
  const Expr all = Conjunction(std::move(parts));
  FieldSet used;
  for (const auto& [path, shape_only] : ColumnsUsed(all))
    used.Add(path, shape_only ? FieldSet() : FieldSet::All());
  ParquetFile narrow = file;
  narrow.Prune(used.ToRead(*file.type));
  if (narrow.leaves.empty() || 2 * StoredBytes(narrow) > StoredBytes(file)) return nullptr;
  auto test = PrepareCondition(narrow.type, all);
  return test.ok() ? std::make_unique<Prefilter>(std::move(narrow), std::move(*test)) : nullptr;
}

GroupScan::GroupScan(const Layout& layout, const Prefilter* prefilter, GroupAccess group,
                     RangeSet rows)
    : layout_(layout),
      prefilter_(prefilter),
      group_(std::move(group)),
      rows_(std::move(rows)),
      most_rows_(RowsInBatch(layout.file, group_.index)),
      batch_rows_(most_rows_),
      decoder_(layout_, group_) {
  if (prefilter_) filter_decoder_.emplace(prefilter_->layout, group_);
}

Result<DataVector> GroupScan::Next() {
  for (const auto start = std::pair(next_range_, next_row_);;) {
    const RowChoice rows = NextRows();
    Result<DataVector> batches = Decode(rows);
    if (batches.status().IsCapacityError() && rows.count > 1) {
      std::tie(next_range_, next_row_) = start;
      batch_rows_ = std::max<int64_t>(rows.count / 8, 1);
      decoder_.Rewind();
      if (filter_decoder_) filter_decoder_->Rewind();
      continue;
    }
    ARROW_RETURN_NOT_OK(batches);
    int64_t bytes = 0;
    for (const Data& batch : *batches) bytes += ApproximateBytes(*batch);
    const int64_t wanted = BatchBytes(layout_.file);
    if (bytes > 2 * wanted) batch_rows_ = std::max<int64_t>(rows.count / 2, 1);
    if (bytes < wanted / 2) batch_rows_ = std::min(2 * batch_rows_, most_rows_);
    return batches;
  }
}

Result<DataVector> GroupScan::Decode(RowChoice rows) {
  if (prefilter_ && prefilter_->rest > 0) {
    --prefilter_->rest;
  } else if (prefilter_) {
    ARROW_RETURN_NOT_OK(Narrow(rows));
  }
  return rows.count > 0 ? decoder_.Read(rows) : DataVector();
}

RowChoice GroupScan::NextRows() {
  RowChoice rows{.origin = std::max(next_row_, rows_.ranges()[next_range_].begin)};
  // A bit for each row of a batch's whole extent must not take much memory.
  const int64_t reach = prefilter_ ? 16 * batch_rows_ : kMaxInt64;
  while (!done() && rows.count < batch_rows_) {
    const auto range = rows_.ranges()[next_range_];
    const int64_t begin = std::max(next_row_, range.begin);
    if (begin - rows.origin > reach) break;
    next_row_ = begin + std::min(range.end - begin, batch_rows_ - rows.count);
    rows.spans.Add(begin, next_row_);
    rows.count += next_row_ - begin;
    next_range_ += next_row_ == range.end;
  }
  return rows;
}

Status GroupScan::Narrow(RowChoice& rows) {
  ARROW_ASSIGN_OR_RAISE(const DataVector batches, filter_decoder_->Read(rows));
  const int64_t extent = rows.spans.ranges().back().end - rows.origin;
  ARROW_ASSIGN_OR_RAISE(const BufferPtr bits, AllocateZeros(extent / 8 + 16));
  auto span = rows.spans.ranges().begin();
  int64_t used = 0;
  for (const Data& batch : batches) {
    const auto answers = prefilter_->test.evaluate(batch);
    // The plan's own filter will say what is wrong.
    if (!answers.ok()) return Status::OK();
    ARROW_ASSIGN_OR_RAISE(const BufferPtr passing, TrueBits(*answers));
    for (int64_t done = 0, count; done < batch->length; done += count, used += count) {
      if (used == span->size()) ++span, used = 0;
      count = std::min(batch->length - done, span->size() - used);
      const int64_t at = span->begin + used - rows.origin;
      if (passing) {
        arrow::internal::CopyBitmap(passing->data(), done, count, bits->mutable_data(), at);
      } else {
        bit_util::SetBitsTo(bits->mutable_data(), at, count, true);
      }
    }
  }
  const int64_t count = arrow::internal::CountSetBits(bits->data(), 0, extent);
  if (count > kMaxPassing * rows.count) {
    prefilter_->rest = kBatchesOfRest;
  } else {
    rows = {SpansOf(bits->data(), extent, rows.origin) & rows.spans, bits, rows.origin, count};
  }
  return Status::OK();
}

}  // namespace nested_arrow::parquet_decode
