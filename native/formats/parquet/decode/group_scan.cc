#include "formats/parquet/decode/group_scan.h"

#include <arrow/util/bitmap_ops.h>

#include "expr/frame.h"
#include "expr/kernel.h"
#include "formats/parquet/decode/level_masks.h"
#include "nested/chunks.h"
#include "nested/gather.h"

namespace nested_arrow::parquet_decode {
namespace {

// Past this share of the rows, picking them out costs more than it saves.
constexpr double kMaxPassing = 0.4;
constexpr int kBatchesOfRest = 8;
// A shorter gap between chosen rows is not worth a look at whether pages can be skipped.
constexpr int64_t kMinGap = 512;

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

// Very short spans are decoded faster as bits.
Status MergeShortSpans(RowChoice& rows) {
  constexpr int64_t kShortSpan = 24;
  const int64_t extent = rows.spans.ranges().back().end - rows.origin;
  if (extent < 64 || extent > kShortSpan * std::ssize(rows.spans.ranges())) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(rows.bits, AllocateZeros(extent / 8 + 16));
  for (const Range span : rows.spans.ranges())
    bit_util::SetBitsTo(rows.bits->mutable_data(), span.begin - rows.origin, span.size(), true);
  rows.spans = SpansOf(rows.bits->data(), extent, rows.origin);
  return Status::OK();
}

// `passing` has a bit for each of the rows.
Result<RowChoice> Narrowed(const RowChoice& rows, const uint8_t* passing, int64_t count) {
  const int64_t extent = rows.spans.ranges().back().end - rows.origin;
  ARROW_ASSIGN_OR_RAISE(const BufferPtr bits, AllocateZeros(extent / 8 + 16));
  int64_t done = 0;
  if (rows.bits) {
    ForEachSetBit(rows.bits->data(), extent, [&, out = bits->mutable_data()](int64_t i) {
      out[i / 8] |= bit_util::GetBit(passing, done++) << i % 8;
    });
  } else {
    for (const Range span : rows.spans.ranges()) {
      arrow::internal::CopyBitmap(passing, done, span.size(), bits->mutable_data(),
                                  span.begin - rows.origin);
      done += span.size();
    }
  }
  return RowChoice{SpansOf(bits->data(), extent, rows.origin) & rows.spans, bits, rows.origin,
                   count};
}

// A bit for each row of the batches.
Result<BufferPtr> Passing(const Evaluation& test, const DataVector& batches, int64_t rows) {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr bits, AllocateZeros(rows / 8 + 16));
  for (int64_t done = 0; const Data& batch : batches) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr own, test.evaluate(batch).Map(TrueBits));
    arrow::internal::CopyBitmap(own->data(), 0, batch->length, bits->mutable_data(), done);
    done += batch->length;
  }
  return bits;
}

Status FilterBatches(DataVector& batches, const BufferPtr& passing) {
  for (int64_t done = 0; Data& batch : batches) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr own, SliceBits(passing, done, batch->length));
    done += batch->length;
    ARROW_ASSIGN_OR_RAISE(batch, Gather(batch, SelectBits(own, batch->length)));
  }
  return Status::OK();
}

}  // namespace

GroupScan::GroupScan(const Layout& layout, std::shared_ptr<const Prefilter> prefilter,
                     GroupAccess group, RangeSet rows)
    : layout_(layout),
      prefilter_(std::move(prefilter)),
      group_(std::move(group)),
      rows_(std::move(rows)),
      most_rows_(RowsInBatch(layout.file, group_.index)),
      batch_rows_(most_rows_) {
  if (!prefilter_) {
    decoders_.emplace_back(layout_, group_);
    return;
  }
  for (const Layout& stage : prefilter_->stages) decoders_.emplace_back(stage, group_);
}

Result<DataVector> GroupScan::Next() {
  for (const auto start = std::pair(next_range_, next_row_);;) {
    const RowChoice rows = NextRows();
    Result<DataVector> batches = Decode(rows);
    if (batches.status().IsCapacityError() && rows.count > 1) {
      std::tie(next_range_, next_row_) = start;
      batch_rows_ = std::max<int64_t>(rows.count / 8, 1);
      for (GroupDecoder& decoder : decoders_) decoder.Rewind();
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
  // A longer span could cross a page that was not fetched.
  if (group_.fetched.empty()) ARROW_RETURN_NOT_OK(MergeShortSpans(rows));
  if (!prefilter_) return decoders_[0].Read(rows);
  ARROW_ASSIGN_OR_RAISE(const std::vector<DataVector> stages, DecodeStages(rows));
  if (rows.count == 0) return DataVector();
  const TypePtr& type = layout_.file.type;
  std::vector<Chunks> columns;
  for (const auto [stage, column] : prefilter_->places) {
    DataVector parts;
    for (const Data& batch : stages[stage]) parts.push_back(SlicedChild(*batch, column));
    columns.emplace_back(type->field(columns.size())->type(), std::move(parts));
  }
  return ZipColumns(type, rows.count, columns);
}

Result<std::vector<DataVector>> GroupScan::DecodeStages(RowChoice& rows) {
  const int64_t given = rows.count;
  const bool rests = prefilter_->rest > 0;
  if (rests) --prefilter_->rest;
  size_t tests = rests ? 0 : prefilter_->tests.size();
  std::vector<DataVector> stages(decoders_.size());
  // Of the tests since the rows were last narrowed.
  BufferPtr passing;
  for (size_t s = 0; s < stages.size() && rows.count > 0; ++s) {
    const bool is_kept = std::ranges::count(prefilter_->places, s, &Prefilter::Place::stage) > 0;
    if (!is_kept && s >= tests) continue;
    ARROW_ASSIGN_OR_RAISE(DataVector batches, decoders_[s].Read(rows));
    if (is_kept) stages[s] = batches;
    if (s >= tests) continue;
    const Result<BufferPtr> own = Passing(prefilter_->tests[s], batches, rows.count);
    if (!own.ok()) {
      // The plan's own filter will say what is wrong.
      tests = 0;
      continue;
    }
    ARROW_ASSIGN_OR_RAISE(passing, AndBits(passing, *own, rows.count));
    const int64_t count = arrow::internal::CountSetBits(passing->data(), 0, rows.count);
    if (count > kMaxPassing * rows.count) continue;
    for (DataVector& earlier : stages) ARROW_RETURN_NOT_OK(FilterBatches(earlier, passing));
    ARROW_ASSIGN_OR_RAISE(rows, Narrowed(rows, passing->data(), count));
    passing = nullptr;
  }
  if (!rests && rows.count == given) prefilter_->rest = kBatchesOfRest;
  return stages;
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

}  // namespace nested_arrow::parquet_decode
