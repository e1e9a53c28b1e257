// Windows are computed in three phases, each on all cores.
//
// 1. Each round of rows is dealt into partitions by the hash of its keys. A byte for each row notes
//    where it went.
// 2. The rows of each partition become a list for each window, in order, and the values of those
//    lists replace the rows. A partition that is too large goes through all three phases again, or
//    is streamed if it has one key.
// 3. The bytes of each round put its values back in the order of its rows.
//
// Everything waits in a BatchStore, so it is the same with and without a spill.
#include "rows/window.h"

#include <numeric>

#include "expr/kernel.h"
#include "keys/key_table.h"
#include "keys/ranking.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "nested/interleave.h"
#include "rows/batch_store.h"

namespace nested_arrow {
namespace {

constexpr int kPartitionBits = 6, kPartitions = 1 << kPartitionBits;

// The slots of each of `count` groups in turn, and where each group starts among them.
struct Grouped {
  PoolVector<int64_t> starts, slots;

  template <typename Id>
  Grouped(const PoolVector<Id>& ids, int64_t count)
      : starts(count + 2), slots(Unfilled<int64_t>(ids.size())) {
    // Counted two places on, so that placing the slots moves each start to where it belongs.
    for (const Id id : ids) ++starts[id + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (size_t i = 0; i < ids.size(); ++i) slots[starts[ids[i] + 1]++] = i;
    starts.pop_back();
  }

  std::span<int64_t> operator[](int64_t group) {
    return {slots.data() + starts[group], slots.data() + starts[group + 1]};
  }
};

// A large value of a large window is refused before it is copied for each row.
Status CheckRepeatedBytes(const ArrayData& values, Grouped& windows, const RunContext& run) {
  if (arrow::is_fixed_width(values.type->id())) return Status::OK();
  const PoolVector<int64_t> each = BytesOfSlots(values);
  double bytes = 0;
  for (int64_t i = 0; i < values.length; ++i) bytes += 1.0 * each[i] * windows[i].size();
  if (bytes <= run.Share(1)) return Status::OK();
  return Status::OutOfMemory(
      "over copies the value of a window for each of its rows, and that takes more than the "
      "memoryLimit of ",
      run.memory_limit(), " bytes; raise memoryLimit, or use groupBy and lookup");
}

// For rows among which each window is whole.
Result<Data> ValuesOfWindows(const Data& rows, const Windowing& windowing, const RunContext& run) {
  ARROW_ASSIGN_OR_RAISE(const DataVector by, windowing.by(rows));
  ARROW_ASSIGN_OR_RAISE(const BatchGroups groups, BatchGroups::Of(by, rows->length));
  Grouped windows(groups.ids, groups.keys.size());
  if (!windowing.orders.empty()) {
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, windowing.order_by(rows));
    ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys(columns, rows->length, windowing.orders));
    Ranking ranking({keys});
    for (int64_t i = 0; i < groups.keys.size(); ++i) ranking.SortSlots(windows[i]);
  }
  auto places = Unfilled<int64_t>(rows->length);
  for (int64_t i = 0; i < rows->length; ++i) places[windows.slots[i]] = i;
  const Selection to_rows(std::move(places), false);
  ARROW_ASSIGN_OR_RAISE(const Data items,
                        Gather(windowing.used(rows), Selection(windows.slots, false)));
  ARROW_ASSIGN_OR_RAISE(const Data lists,
                        MakeList(arrow::large_list(items->type), windows.starts, nullptr, items));
  DataVector columns;
  for (const Evaluation& value : windowing.values) {
    ARROW_ASSIGN_OR_RAISE(const Data values, value.evaluate(lists));
    if (value.depth > 0) {
      ARROW_ASSIGN_OR_RAISE(columns.emplace_back(), Gather(values, to_rows));
      continue;
    }
    ARROW_RETURN_NOT_OK(CheckRepeatedBytes(*values, windows, run));
    ARROW_ASSIGN_OR_RAISE(columns.emplace_back(),
                          Gather(values, Selection({groups.ids.begin(), groups.ids.end()}, false)));
  }
  return MakeBatch(windowing.result, rows->length, std::move(columns));
}

class Windower {
 public:
  Windower(Pull input, Windowing windowing, const Workspace& workspace, int depth)
      : input_(std::move(input)),
        windowing_(std::move(windowing)),
        workspace_(workspace),
        depth_(depth),
        store_(workspace, "over") {}

  static Pull Start(Pull input, const Windowing& windowing, const Workspace& workspace, int depth) {
    return RunBatchTasksOf(
        workspace, std::make_shared<Windower>(std::move(input), windowing, workspace, depth));
  }

  Result<BatchTask> NextTask() {
    if (!std::exchange(has_started_, true)) {
      ARROW_RETURN_NOT_OK(DealAll());
      ARROW_RETURN_NOT_OK(ComputeAll());
    }
    if (next_ == rounds_.size()) return BatchTask();
    return BatchTask([this, &round = rounds_[next_++]] { return Collect(round); });
  }

 private:
  using Ticket = BatchStore::Ticket;

  struct Round {
    Ticket routes;
    // The rows of each partition, and later their values.
    std::array<Ticket, kPartitions> pieces;
  };

  // Whether some rows have no key yet, one, or several.
  struct KeysSeen {
    std::optional<std::string> only;
    bool has_several = false;

    void Add(std::string_view key) {
      if (!only) only = key;
      has_several |= key != *only;
    }
  };

  struct Dealt {
    Round round;
    std::array<KeysSeen, kPartitions> keys;
  };

  Result<Dealt> Deal(DataVector batches, bool is_all) {
    for (Data& batch : batches) ARROW_RETURN_NOT_OK(Convert(batch, windowing_.row).Value(&batch));
    ARROW_ASSIGN_OR_RAISE(const Data rows, Concatenate(windowing_.row, batches));
    ARROW_ASSIGN_OR_RAISE(const DataVector by, windowing_.by(rows));
    ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys(by, rows->length));
    const EncodedKeys keys(*encoded);
    const PoolVector<uint8_t> routes =
        is_all ? PoolVector<uint8_t>(rows->length) : PartitionsOf(*encoded, kPartitionBits, depth_);
    Grouped partitions(routes, kPartitions);
    Dealt dealt;
    for (int p = 0; p < kPartitions; ++p) {
      const auto slots = partitions[p];
      if (slots.empty()) continue;
      for (size_t i = 0; i < slots.size() && !dealt.keys[p].has_several; ++i)
        dealt.keys[p].Add(keys[slots[i]]);
      ARROW_ASSIGN_OR_RAISE(const Data piece,
                            Gather(rows, Selection({slots.begin(), slots.end()}, false)));
      ARROW_ASSIGN_OR_RAISE(dealt.round.pieces[p], store_.Put(piece));
    }
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, CopyToBuffer(routes.data(), routes.size()));
    ARROW_ASSIGN_OR_RAISE(
        dealt.round.routes,
        store_.Put(ArrayData::Make(arrow::uint8(), rows->length, {nullptr, bytes}, 0)));
    return dealt;
  }

  Status DealAll() {
    using Dealing = TaskStream<Dealt>;
    RowReader input(std::move(input_));
    bool is_first = depth_ == 0, has_ended = false;
    Dealing rounds(workspace_, [&]() -> Result<Dealing::Task> {
      DataVector batches;
      for (int64_t rows = 0, bytes = 0;
           !has_ended && rows < kPartRows && bytes < PartBytes(*workspace_.run);) {
        ARROW_ASSIGN_OR_RAISE(const Data batch, input.Take(kPartRows));
        has_ended = !batch;
        if (has_ended) break;
        rows += batch->length;
        bytes += BytesWithValues(*batch, {});
        batches.push_back(batch);
      }
      if (batches.empty()) return Dealing::Task();
      // So few rows are not worth dividing.
      const bool is_all = std::exchange(is_first, false) && has_ended;
      return Dealing::Task([this, batches, is_all] { return Deal(batches, is_all); });
    });
    rounds.WidenAtOnce();
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(auto dealt, rounds.Next());
      if (!dealt) return Status::OK();
      rounds_.push_back(std::move(dealt->round));
      for (int p = 0; p < kPartitions; ++p) {
        if (dealt->keys[p].only) keys_[p].Add(*dealt->keys[p].only);
        keys_[p].has_several |= dealt->keys[p].has_several;
      }
    }
  }

  // About what it takes to compute a partition in memory.
  int64_t WorkingBytes(int partition) const {
    constexpr int64_t kCopies = 3, kBytesOfRow = 80;
    int64_t bytes = 0;
    for (const Round& round : rounds_)
      bytes +=
          kCopies * round.pieces[partition].bytes + kBytesOfRow * round.pieces[partition].length;
    return bytes;
  }

  Pull RowsOf(int partition) {
    return [this, partition, next = size_t{0}]() mutable -> Result<Data> {
      while (next < rounds_.size() && rounds_[next].pieces[partition].length == 0) ++next;
      if (next == rounds_.size()) return nullptr;
      return store_.Take(rounds_[next++].pieces[partition], windowing_.row);
    };
  }

  Status StoreValues(int partition, Pull values) {
    RowReader reader(std::move(values));
    for (Round& round : rounds_) {
      Ticket& piece = round.pieces[partition];
      DataVector parts;
      for (int64_t left = piece.length; left > 0; left -= parts.back()->length) {
        ARROW_ASSIGN_OR_RAISE(parts.emplace_back(), reader.Take(left));
      }
      if (parts.empty()) continue;
      ARROW_ASSIGN_OR_RAISE(Data own, Concatenate(windowing_.result, parts));
      // A slice would keep the values of the whole partition alive.
      Selection all;
      all.Add(0, own->length);
      if (parts.size() == 1) ARROW_RETURN_NOT_OK(Gather(own, all).Value(&own));
      ARROW_ASSIGN_OR_RAISE(piece, store_.Put(own));
    }
    return Status::OK();
  }

  Status ComputeInMemory(int partition) {
    ARROW_ASSIGN_OR_RAISE(DataVector pieces, Drain(RowsOf(partition)));
    ARROW_ASSIGN_OR_RAISE(const Data rows, Concatenate(windowing_.row, std::exchange(pieces, {})));
    ARROW_ASSIGN_OR_RAISE(const Data values, ValuesOfWindows(rows, windowing_, *workspace_.run));
    return StoreValues(partition, [values] { return values; });
  }

  Status ComputeAll() {
    using Computing = TaskStream<bool>;
    std::vector<int> small, large;
    int64_t most_bytes = 0;
    for (int p = 0; p < kPartitions; ++p) {
      const int64_t bytes = WorkingBytes(p);
      const bool fits = bytes <= workspace_.run->Share(8, 1 << 30);
      if (fits) most_bytes = std::max(most_bytes, bytes);
      if (bytes > 0) (fits ? small : large).push_back(p);
    }
    Computing tasks(workspace_, [&, next = size_t{0}]() mutable -> Result<Computing::Task> {
      if (next == small.size()) return Computing::Task();
      return Computing::Task([this, p = small[next++]]() -> Result<bool> {
        ARROW_RETURN_NOT_OK(ComputeInMemory(p));
        return true;
      });
    });
    tasks.ExpectBytes(most_bytes);
    tasks.WidenAtOnce();
    for (size_t i = 0; i < small.size(); ++i) ARROW_RETURN_NOT_OK(tasks.Next());
    for (const int p : large) {
      ARROW_ASSIGN_OR_RAISE(Pull values, keys_[p].has_several
                                             ? Start(RowsOf(p), windowing_, workspace_, depth_ + 1)
                                             : windowing_.stream_one(RowsOf(p), workspace_));
      ARROW_RETURN_NOT_OK(StoreValues(p, std::move(values)));
    }
    return Status::OK();
  }

  Result<DataVector> Collect(Round& round) {
    ARROW_ASSIGN_OR_RAISE(const Data routes, store_.Take(round.routes, arrow::uint8()));
    DataVector pieces;
    std::array<int32_t, kPartitions> sources{}, taken{};
    for (int p = 0; p < kPartitions; ++p) {
      if (round.pieces[p].length == 0) continue;
      sources[p] = pieces.size();
      ARROW_ASSIGN_OR_RAISE(pieces.emplace_back(), store_.Take(round.pieces[p], windowing_.result));
    }
    if (pieces.size() == 1) return pieces;
    Picks picks;
    picks.Reserve(routes->length);
    for (const uint8_t p : std::span(routes->GetValues<uint8_t>(1), routes->length))
      picks.Add(sources[p], taken[p]++);
    ARROW_ASSIGN_OR_RAISE(const Data values, Interleave(windowing_.result, pieces, picks));
    return DataVector{values};
  }

  Pull input_;
  const Windowing windowing_;
  const Workspace workspace_;
  const int depth_;
  BatchStore store_;
  std::deque<Round> rounds_;
  std::array<KeysSeen, kPartitions> keys_;
  bool has_started_ = false;
  size_t next_ = 0;
};

}  // namespace

Pull WindowRows(Pull input, const Windowing& windowing, const Workspace& workspace) {
  return Windower::Start(std::move(input), windowing, workspace.ReadingAhead(), 0);
}

}  // namespace nested_arrow
