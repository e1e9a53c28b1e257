// Sorted runs are merged on all cores. Each run has a mark, which moves through it in strides. A
// heap gives the least mark, and all rows up to that key are known to come before any that are not
// yet read. Once those make a part, they are cut off each run by a binary search and become a task,
// which merges them without looking at any other part.
#include "rows/merge.h"

#include <ranges>

#include "keys/ranking.h"
#include "nested/byte_counts.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/interleave.h"

namespace nested_arrow {
namespace {

using Entry = Ranking::Entry;
using Entries = PoolVector<Entry>;

// Merges neighbouring stretches in rounds.
Entries MergeEntries(const Ranking& ranking) {
  Entries entries = ranking.MakeEntries(), spare = Unfilled<Entry>(entries.size());
  const auto& starts = ranking.starts();
  const size_t count = starts.size() - 1;
  for (size_t width = 1; width < count; width *= 2, entries.swap(spare)) {
    const auto at = [&](size_t i) { return entries.data() + starts[std::min(i, count)]; };
    for (size_t i = 0; i < count; i += 2 * width) {
      std::merge(at(i), at(i + width), at(i + width), at(i + 2 * width), spare.data() + starts[i],
                 ranking.Before());
    }
  }
  return entries;
}

Result<DataVector> MergeBlocks(const DataVector& blocks, int64_t rows, bool with_keys) {
  DataVector keys, sources;
  for (const Data& block : blocks) {
    keys.push_back(SlicedChild(*block, 1));
    sources.push_back(with_keys ? block : SlicedChild(*block, 0));
  }
  const Entries entries = MergeEntries(Ranking(keys));
  return RangeTask(0, rows, [&](int64_t start, int64_t length) {
    Picks picks;
    picks.Reserve(length);
    for (const Entry& entry : std::span(entries).subspan(start, length)) {
      picks.Add(entry.source, entry.index);
    }
    return Interleave(sources[0]->type, sources, picks);
  })();
}

}  // namespace

TypePtr BlockType(const TypePtr& row) {
  return arrow::struct_({arrow::field("row", row), arrow::field("key", arrow::large_binary())});
}

Result<Data> BlockByPositions(const Data& rows, const Data& positions) {
  ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys({positions}, rows->length));
  return MakeBatch(BlockType(rows->type), rows->length, {rows, keys});
}

std::vector<Selection> CutBlock(const ArrayData& block, int64_t bytes, const DataVector& kept) {
  const int64_t step = RowsPerPart(block.length, BytesWithValues(block, kept), bytes);
  std::vector<Selection> ranges;
  for (int64_t row = 0; row < block.length; row += step)
    ranges.emplace_back().Add(row, std::min(step, block.length - row));
  return ranges;
}

Result<Data> SortBlock(const Data& rows, const Data& keys, int64_t most) {
  const Ranking ranking({keys});
  Entries entries = ranking.MakeEntries();
  if (most < rows->length) {
    std::nth_element(entries.data(), entries.data() + most, entries.data() + entries.size(),
                     ranking.Before());
    entries.resize(most);
  }
  if (!std::is_sorted(entries.begin(), entries.end(), ranking.Before())) ranking.Sort(entries);
  auto order = Unfilled<int64_t>(entries.size());
  for (size_t i = 0; i < order.size(); ++i) order[i] = entries[i].index;
  return Gather(MakeBatch(BlockType(rows->type), rows->length, {rows, keys}),
                Selection(std::move(order), false));
}

std::string_view RunMerger::Mark::key() const { return EncodedKeys(*keys)[index]; }

bool RunMerger::Mark::operator<(const Mark& other) const {
  const int order = key().compare(other.key());
  return order != 0 ? order > 0 : run > other.run;
}

RunMerger::RunMerger(const std::vector<Pull>& runs, RunMerging options) : options_(options) {
  for (const Pull& run : runs) lanes_.push_back({run});
}

Status RunMerger::Advance(size_t run) {
  Lane& lane = lanes_[run];
  if (lane.unmarked == 0) {
    ARROW_ASSIGN_OR_RAISE(Data block, lane.next());
    if (!block) return Status::OK();
    const int64_t bytes = BytesWithValues(*block, options_.kept_dictionaries);
    // A part overshoots by at most one stride of each run.
    lane.stride = RowsPerPart(block->length, bytes, options_.part_bytes) / lanes_.size() / 2 + 1;
    lane.row_bytes = bytes / block->length;
    lane.unmarked = block->length;
    lane.blocks.push_back(std::move(block));
  }
  const ArrayData& block = *lane.blocks.back();
  const int64_t rows = std::min(lane.stride, lane.unmarked);
  lane.unmarked -= rows;
  marks_.push_back({block.child_data[1], block.offset + block.length - lane.unmarked - 1, rows,
                    rows * lane.row_bytes, run});
  std::push_heap(marks_.begin(), marks_.end());
  return Status::OK();
}

DataVector RunMerger::TakeUpTo(const Mark& bound) {
  DataVector taken;
  const std::string_view last = bound.key();
  for (size_t run = 0; run < lanes_.size(); ++run) {
    Lane& lane = lanes_[run];
    while (!lane.blocks.empty()) {
      Data& block = lane.blocks.front();
      const EncodedKeys keys(*block->child_data[1]);
      const int64_t marked = block->length - (lane.blocks.size() == 1 ? lane.unmarked : 0);
      const auto places = std::views::iota(int64_t{0}, marked);
      const int64_t rows =
          std::ranges::partition_point(places,
                                       [&](int64_t i) {
                                         const int order = keys[block->offset + i].compare(last);
                                         return order < 0 || (order == 0 && run <= bound.run);
                                       }) -
          places.begin();
      if (rows > 0) taken.push_back(Slice(block, 0, rows));
      if (rows < block->length) {
        block = Slice(block, rows, block->length - rows);
        break;
      }
      lane.blocks.pop_front();
    }
  }
  return taken;
}

Result<BatchTask> RunMerger::NextTask() {
  if (!std::exchange(started_, true)) {
    for (size_t run = 0; run < lanes_.size(); ++run) ARROW_RETURN_NOT_OK(Advance(run));
  }
  if (marks_.empty() || options_.most_rows == 0) return BatchTask();
  DataVector blocks;
  const int64_t wanted = std::min(kPartRows, options_.most_rows);
  for (int64_t rows = 0, bytes = 0; blocks.empty();) {
    std::pop_heap(marks_.begin(), marks_.end());
    const Mark least = std::move(marks_.back());
    marks_.pop_back();
    rows += least.rows;
    bytes += least.bytes;
    const Lane& lane = lanes_[least.run];
    // The rows are taken before the mark moves on, which may read a block.
    const bool may_be_last = marks_.empty() && lane.unmarked == 0;
    if (rows >= wanted || bytes >= options_.part_bytes || may_be_last) blocks = TakeUpTo(least);
    ARROW_RETURN_NOT_OK(Advance(least.run));
  }
  int64_t rows = 0;
  for (const Data& block : blocks) rows += block->length;
  rows = std::min(rows, options_.most_rows);
  options_.most_rows -= rows;
  return BatchTask([blocks = std::move(blocks), rows, with_keys = options_.with_keys] {
    return MergeBlocks(blocks, rows, with_keys);
  });
}

}  // namespace nested_arrow
