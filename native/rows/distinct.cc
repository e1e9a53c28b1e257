// Once the keys fill their room, the rows that are still open go to partitions, and each of those
// is thinned by itself.
#include "rows/distinct.h"

#include "keys/key_table.h"
#include "nested/byte_counts.h"
#include "nested/gather.h"
#include "rows/numbered_partitions.h"
#include "rows/sorted_runs.h"

namespace nested_arrow {
namespace {

Result<Data> RowsAt(const Data& rows, PoolVector<int64_t> indices) {
  if (std::ssize(indices) == rows->length) return rows;
  return Gather(rows, Selection(std::move(indices), false));
}

class Deduplicator {
 public:
  Deduplicator(Pull input, Deduplication how, const Workspace& workspace, int depth)
      : how_(std::move(how)),
        workspace_(workspace),
        depth_(depth),
        memory_(workspace.run, MemoryUse::kPinned),
        batches_(how_.keep_last ? workspace.ReadingAhead() : workspace,
                 ForEachBatch<Candidates>(std::move(input),
                                          std::bind_front(&Deduplicator::Prepare, this))) {}

  static Pull Start(Pull input, Deduplication how, const Workspace& workspace, int depth) {
    const auto self =
        std::make_shared<Deduplicator>(std::move(input), std::move(how), workspace, depth);
    return Chained(RunBatchTasksOf(workspace, self), Deferred([self] { return self->Rest(); }));
  }

  // Until the input ends or the room is used up.
  Result<BatchTask> NextTask() { return how_.keep_last ? NextOfLast() : NextOfFirst(); }

 private:
  // The rows of one batch that may be kept, with the group of each in that batch.
  struct Candidates {
    Data rows;
    KeyTable keys;
    GroupIds ids;
  };

  // The same, by the groups of the whole input.
  struct Held {
    Data rows;
    GroupIds ids;
    int64_t batch;
  };

  Result<Candidates> Prepare(const Data& batch) const {
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, how_.keys(batch));
    ARROW_ASSIGN_OR_RAISE(BatchGroups groups, BatchGroups::Of(columns, batch->length));
    PoolVector<int64_t> chosen = groups.Firsts();
    if (how_.keep_last) {
      for (int64_t i = 0; i < batch->length; ++i) chosen[groups.ids[i]] = i;
      std::ranges::sort(chosen);
    }
    GroupIds ids;
    for (const int64_t row : chosen) ids.push_back(groups.ids[row]);
    ARROW_ASSIGN_OR_RAISE(Data rows, RowsAt(batch, std::move(chosen)));
    return Candidates{std::move(rows), std::move(groups.keys), std::move(ids)};
  }

  BatchTask Keeping(Data rows, PoolVector<int64_t> indices) const {
    return [this, rows, indices = std::move(indices)]() mutable -> Result<DataVector> {
      ARROW_ASSIGN_OR_RAISE(Data kept, how_.kept(rows));
      ARROW_ASSIGN_OR_RAISE(kept, RowsAt(kept, std::move(indices)));
      return DataVector{std::move(kept)};
    };
  }

  // The rows of one key cannot be split, and need not be.
  bool IsFull() const {
    return table_.size() > 1 && memory_.bytes() > RoomBeforeDealing(memory_, depth_);
  }

  Result<BatchTask> NextOfFirst() {
    if ((is_full_ = IsFull())) return BatchTask();
    ARROW_ASSIGN_OR_RAISE(const auto batch, batches_.Next());
    if (!batch) return Release();
    const int64_t known = table_.size();
    ARROW_ASSIGN_OR_RAISE(const GroupIds ids, table_.InsertAll(batch->keys));
    memory_.Resize(table_.bytes());
    PoolVector<int64_t> fresh;
    for (size_t i = 0; i < ids.size(); ++i) {
      if (ids[i] >= known) fresh.push_back(i);
    }
    return Keeping(batch->rows, std::move(fresh));
  }

  Result<BatchTask> NextOfLast() {
    for (;;) {
      ARROW_ASSIGN_OR_RAISE(auto batch, batches_.Next());
      if (!batch) break;
      ARROW_RETURN_NOT_OK(Hold(std::move(*batch)));
      if ((is_full_ = IsFull())) return BatchTask();
    }
    if (held_.empty()) return Release();
    const Held first = std::move(held_.front());
    held_.pop_front();
    return Keeping(first.rows, StillLatest(first));
  }

  BatchTask Release() {
    table_ = {};
    latest_ = PoolVector<int64_t>();
    memory_.Resize(0);
    return nullptr;
  }

  Status Hold(Candidates batch) {
    ARROW_ASSIGN_OR_RAISE(const GroupIds ids, table_.InsertAll(batch.keys));
    latest_.resize(table_.size());
    for (uint32_t& id : batch.ids) latest_[id = ids[id]] = batches_seen_;
    Add({std::move(batch.rows), std::move(batch.ids), batches_seen_++});
    const auto bytes = [&] { return table_.bytes() + 8 * table_.size() + 4 * rows_ + bytes_; };
    // Near the limit, even a few rows that were replaced are worth dropping.
    const int64_t spare =
        bytes() > RoomBeforeDealing(memory_, depth_) ? table_.size() / 8 : table_.size();
    if (rows_ > table_.size() + spare) ARROW_RETURN_NOT_OK(DropReplaced());
    memory_.Resize(bytes());
    return Status::OK();
  }

  void Add(Held held) {
    rows_ += held.rows->length;
    bytes_ += counter_.Count(*held.rows);
    held_.push_back(std::move(held));
  }

  PoolVector<int64_t> StillLatest(const Held& held) const {
    PoolVector<int64_t> rows;
    for (size_t i = 0; i < held.ids.size(); ++i) {
      if (latest_[held.ids[i]] == held.batch) rows.push_back(i);
    }
    return rows;
  }

  Status DropReplaced() {
    rows_ = bytes_ = 0;
    counter_ = {};
    for (Held& held : std::exchange(held_, {})) {
      PoolVector<int64_t> rows = StillLatest(held);
      GroupIds ids;
      for (const int64_t row : rows) ids.push_back(held.ids[row]);
      ARROW_ASSIGN_OR_RAISE(Data kept, RowsAt(std::exchange(held.rows, nullptr), std::move(rows)));
      if (kept->length > 0) Add({std::move(kept), std::move(ids), held.batch});
    }
    return Status::OK();
  }

  // The rows that may still be kept: those that are held, and those to come that have no known key.
  Result<Data> NextOpen() {
    if (!held_.empty()) {
      const Held first = std::move(held_.front());
      held_.pop_front();
      memory_.Resize(memory_.bytes() * held_.size() / (held_.size() + 1));
      return RowsAt(first.rows, StillLatest(first));
    }
    ARROW_ASSIGN_OR_RAISE(const auto batch, batches_.Next());
    if (!batch || how_.keep_last) return batch ? batch->rows : nullptr;
    ARROW_ASSIGN_OR_RAISE(const DataVector columns, how_.keys(batch->rows));
    ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys(columns, batch->rows->length));
    const GroupIds ids = table_.FindAll(*keys);
    PoolVector<int64_t> unknown;
    for (size_t i = 0; i < ids.size(); ++i) {
      if (ids[i] == KeyTable::kAbsent) unknown.push_back(i);
    }
    return RowsAt(batch->rows, std::move(unknown));
  }

  Result<Pull> Rest() {
    if (!is_full_) return PullOf({});
    if (how_.keep_last) table_ = {};
    table_.Index();
    NumberedPartitions partitions({how_.row, how_.keys, "distinct", depth_}, workspace_);
    ARROW_RETURN_NOT_OK(partitions.Fill([this]() -> Result<Data> {
      for (;;) {
        ARROW_ASSIGN_OR_RAISE(const Data rows, NextOpen());
        if (!rows || rows->length > 0) return rows;
      }
    }));
    Release();
    const Deduplication part{partitions.type(), partitions.keys(), partitions.Placing(how_.kept),
                             PlacedType(how_.result), how_.keep_last};
    SortedRuns results(Partitions::kCount, how_.result, workspace_, "distinct");
    for (int p = 0; p < Partitions::kCount; ++p) {
      if (partitions.IsEmpty(p)) continue;
      const Pull placed = Start(partitions.Take(p), part, workspace_.ReadingAhead(), depth_ + 1);
      ARROW_RETURN_NOT_OK(results.AddAll(p, BlocksOfPlaced(placed, how_.result)));
    }
    return std::move(results).Merge(/*with_keys=*/false);
  }

  const Deduplication how_;
  const Workspace workspace_;
  const int depth_;
  bool is_full_ = false;
  MemoryReservation memory_;
  ByteCounter counter_;
  KeyTable table_;
  // The last batch that had each key.
  PoolVector<int64_t> latest_;
  std::deque<Held> held_;
  int64_t batches_seen_ = 0, rows_ = 0, bytes_ = 0;
  TaskStream<Candidates> batches_;
};

}  // namespace

Pull DistinctRows(Pull input, Deduplication how, const Workspace& workspace) {
  return Deduplicator::Start(std::move(input), std::move(how), workspace, 0);
}

}  // namespace nested_arrow
