// A block is sorted by 16 bytes of its keys at a time, which lie beside each row's index so that
// comparisons stay in the cache. Only ties go on to the next 16.
//
// Sorted runs are merged on all cores. Each run has a mark, which moves through it in strides. A
// heap gives the least mark, and all rows up to that key are known to come before any that are not
// yet read. Once those make a part, they are cut off each run by a binary search and become a task,
// which merges them without looking at any other part.
#include "rows/merge.h"

#include <ranges>

#include "nested/byte_counts.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/interleave.h"
#include "rows/row_keys.h"

namespace nested_arrow {
namespace {

// A row, with enough of its key to settle most comparisons.
struct Entry {
  uint64_t high, low;
  uint32_t source : 31, is_longer : 1;
  uint32_t index;
};
using Entries = PoolVector<Entry>;

uint64_t WordAt(std::string_view key, size_t at) {
  if (key.size() <= at) return 0;
  const uint64_t word = __builtin_bswap64(LoadUnaligned<uint64_t>(key.data() + at));
  return key.size() >= at + 8 ? word : word & ~(~uint64_t{0} >> 8 * (key.size() - at));
}

// The keys of some arrays. The bytes that all of them start with are left out of the entries.
class Ranking {
 public:
  explicit Ranking(const DataVector& arrays) {
    for (const Data& array : arrays) keys_.emplace_back(*array);
    const std::string_view first = keys_[0][0];
    shared_ = first.size();
    for (size_t source = 0; source < arrays.size(); ++source) {
      for (int64_t i = 0; i < arrays[source]->length && shared_ > 0; ++i) {
        shared_ =
            std::ranges::mismatch(first.substr(0, shared_), keys_[source][i]).in1 - first.begin();
      }
      starts_.push_back(starts_.back() + arrays[source]->length);
    }
  }

  // Where each array starts among the entries, and then their end.
  const std::vector<int64_t>& starts() const { return starts_; }

  // Those of one array, by sixteen bytes of the keys at a time, since whole ones would each be a
  // miss in the cache.
  void Sort(std::span<Entry> entries) const {
    const auto same_words = [](const Entry& a, const Entry& b) {
      return a.high == b.high && a.low == b.low;
    };
    std::vector<std::pair<std::span<Entry>, size_t>> unsorted{{entries, shared_}};
    while (!unsorted.empty()) {
      const auto [part, skipped] = unsorted.back();
      unsorted.pop_back();
      std::sort(part.data(), part.data() + part.size(), [](const Entry& a, const Entry& b) {
        return a.high != b.high ? a.high < b.high
               : a.low != b.low ? a.low < b.low
                                : a.index < b.index;
      });
      for (size_t start = 0, end; start < part.size(); start = end) {
        for (end = start + 1; end < part.size() && same_words(part[start], part[end]);) ++end;
        if (end - start == 1 || !part[start].is_longer) continue;
        const auto tied = part.subspan(start, end - start);
        size_t known = skipped + 16;
        if (tied.size() == part.size()) known += CommonBytes(tied, known);
        for (Entry& entry : tied) entry = EntryOf(entry.source, entry.index, known);
        unsorted.emplace_back(tied, known);
      }
    }
  }

  Entries MakeEntries() const {
    Entries entries;
    entries.reserve(starts_.back());
    for (uint32_t source = 0; source < keys_.size(); ++source) {
      for (uint32_t i = 0; i < starts_[source + 1] - starts_[source]; ++i) {
        entries.push_back(EntryOf(source, i, shared_));
      }
    }
    return entries;
  }

  auto Before() const {
    return [this](const Entry& a, const Entry& b) {
      if (a.high != b.high) return a.high < b.high;
      if (a.low != b.low) return a.low < b.low;
      // No key is the start of another, so if one ends here, both do.
      if (const int order = a.is_longer ? CompareWhole(a, b) : 0) return order < 0;
      return a.source != b.source ? a.source < b.source : a.index < b.index;
    };
  }

 private:
  Entry EntryOf(uint32_t source, uint32_t index, size_t skipped) const {
    const std::string_view key = keys_[source][index].substr(skipped);
    return {WordAt(key, 0), WordAt(key, 8), source, key.size() > 16, index};
  }

  // How many bytes after the first `skipped` are the same in all of these keys.
  size_t CommonBytes(std::span<const Entry> entries, size_t skipped) const {
    const auto rest = [&](const Entry& entry) {
      return keys_[entry.source][entry.index].substr(skipped);
    };
    std::string_view common = rest(entries[0]);
    for (size_t i = 1; i < entries.size() && !common.empty(); ++i) {
      const std::string_view key = rest(entries[i]);
      if (!key.starts_with(common))
        common = {common.begin(), std::ranges::mismatch(common, key).in1};
    }
    return common.size();
  }

  int CompareWhole(const Entry& a, const Entry& b) const {
    return keys_[a.source][a.index].compare(keys_[b.source][b.index]);
  }

  std::vector<EncodedKeys> keys_;
  std::vector<int64_t> starts_{0};
  size_t shared_;
};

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
