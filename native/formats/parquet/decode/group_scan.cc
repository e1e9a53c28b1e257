#include "formats/parquet/decode/group_scan.h"

#include <arrow/util/bitmap_ops.h>

#include "expr/frame.h"
#include "expr/kernel.h"
#include "formats/parquet/decode/level_masks.h"
#include "nested/chunks.h"
#include "nested/field_set.h"
#include "nested/gather.h"

namespace nested_arrow::parquet_decode {
namespace {

// Past this share of the rows, picking them out costs more than it saves.
constexpr double kMaxPassing = 0.4;
constexpr int kBatchesOfRest = 8;
// A shorter gap between chosen rows is not worth a look at whether pages can be skipped.
constexpr int64_t kMinGap = 512;

// Roughly, in bytes moved. Text takes longer than its size suggests.
double DecodingCost(const ParquetFile& file) {
  const auto group = file.metadata->RowGroup(0);
  double bytes = 0;
  for (const ParquetLeaf& leaf : file.leaves) {
    const auto chunk = group->ColumnChunk(leaf.column);
    bytes += chunk->total_uncompressed_size() +
             (chunk->type() == parquet::Type::BYTE_ARRAY ? 4.0 : 0.0) * chunk->num_values();
  }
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

std::shared_ptr<const Prefilter> Prefilter::Make(const ParquetFile& file,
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
  FieldSet rest;
  std::vector<int> places;
  for (const FieldPtr& field : file.type->fields()) {
    const int place =
        checked_cast<const arrow::StructType&>(*narrow.type).GetFieldIndex(field->name());
    places.push_back(place >= 0 && narrow.type->field(place)->Equals(field) ? place : -1);
    if (places.back() < 0) rest.Add(Names{field->name()}, FieldSet::All());
  }
  ParquetFile others = file;
  others.Prune(rest.ToRead(*file.type));
  if (narrow.leaves.empty() || others.type->num_fields() != std::ranges::count(places, -1))
    return nullptr;
  // What is in both is decoded twice.
  const double spared = DecodingCost(file) - DecodingCost(narrow);
  if (8 * spared < DecodingCost(file) || 2 * spared < DecodingCost(others)) return nullptr;
  auto test = PrepareCondition(narrow.type, all);
  if (!test.ok()) return nullptr;
  return std::make_shared<Prefilter>(std::move(narrow), std::move(others), std::move(places),
                                     std::move(*test));
}

GroupScan::GroupScan(const Layout& layout, std::shared_ptr<const Prefilter> prefilter,
                     GroupAccess group, RangeSet rows)
    : layout_(layout),
      prefilter_(std::move(prefilter)),
      group_(std::move(group)),
      rows_(std::move(rows)),
      most_rows_(RowsInBatch(layout.file, group_.index)),
      batch_rows_(most_rows_),
      decoder_(prefilter_ ? prefilter_->others : layout_, group_) {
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
  if (!prefilter_) return decoder_.Read(rows);
  const bool tests = prefilter_->rest <= 0;
  if (!tests) --prefilter_->rest;
  const std::vector<int>& places = prefilter_->places;
  if (!tests && std::ranges::max(places) < 0) return decoder_.Read(rows);
  ARROW_ASSIGN_OR_RAISE(const DataVector tested, filter_decoder_->Read(rows));
  std::vector<Selection> passing;
  if (tests) ARROW_RETURN_NOT_OK(Narrow(tested, rows).Value(&passing));
  if (rows.count == 0) return DataVector();
  ARROW_ASSIGN_OR_RAISE(const DataVector others, decoder_.Read(rows));
  const TypePtr& type = layout_.file.type;
  std::vector<Chunks> columns;
  for (int i = 0, other = 0; i < type->num_fields(); other += places[i++] < 0) {
    DataVector parts;
    for (const Data& batch : places[i] < 0 ? others : tested) {
      Data part = SlicedChild(*batch, places[i] < 0 ? other : places[i]);
      if (places[i] >= 0 && !passing.empty())
        ARROW_RETURN_NOT_OK(Gather(part, passing[parts.size()]).Value(&part));
      parts.push_back(std::move(part));
    }
    columns.emplace_back(type->field(i)->type(), std::move(parts));
  }
  return ZipColumns(type, rows.count, columns);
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

Result<std::vector<Selection>> GroupScan::Narrow(const DataVector& tested, RowChoice& rows) const {
  std::vector<Selection> selections;
  arrow::BufferVector masks;
  const int64_t extent = rows.spans.ranges().back().end - rows.origin;
  ARROW_ASSIGN_OR_RAISE(const BufferPtr bits, AllocateZeros(extent / 8 + 16));
  auto span = rows.spans.ranges().begin();
  int64_t used = 0;
  for (const Data& batch : tested) {
    const auto answers = prefilter_->test.evaluate(batch);
    // The plan's own filter will say what is wrong.
    if (!answers.ok()) return selections;
    ARROW_ASSIGN_OR_RAISE(const BufferPtr passing, TrueBits(*answers));
    masks.push_back(passing);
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
    return selections;
  }
  rows = {SpansOf(bits->data(), extent, rows.origin) & rows.spans, bits, rows.origin, count};
  for (size_t i = 0; i < masks.size(); ++i)
    selections.push_back(SelectBits(masks[i], tested[i]->length));
  return selections;
}

}  // namespace nested_arrow::parquet_decode
