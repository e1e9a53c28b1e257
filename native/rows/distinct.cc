#include "rows/distinct.h"

#include "keys/key_table.h"
#include "nested/byte_counts.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

constexpr const char* kWayOut =
    "name fewer columns in on, or split the rows by hash() of the key and take each part alone";

Result<Data> RowsAt(const Data& rows, PoolVector<int64_t> indices) {
  if (std::ssize(indices) == rows->length) return rows;
  return Gather(rows, Selection(std::move(indices), false));
}

class Deduplicator {
 public:
  Deduplicator(Pull input, Deduplication how, const Workspace& workspace)
      : how_(std::move(how)),
        memory_(workspace,
                how_.keep_last ? "distinct holds a row for each key" : "distinct holds its keys",
                kWayOut),
        batches_(how_.keep_last ? workspace.ReadingAhead() : workspace,
                 ForEachBatch<Candidates>(std::move(input),
                                          std::bind_front(&Deduplicator::Prepare, this))) {}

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
    ARROW_ASSIGN_OR_RAISE(Data rows, RowsAt(how_.kept(batch), std::move(chosen)));
    return Candidates{std::move(rows), std::move(groups.keys), std::move(ids)};
  }

  static BatchTask Keeping(Data rows, PoolVector<int64_t> indices) {
    return [rows, indices = std::move(indices)]() mutable -> Result<DataVector> {
      ARROW_ASSIGN_OR_RAISE(Data kept, RowsAt(rows, std::move(indices)));
      return DataVector{std::move(kept)};
    };
  }

  Result<BatchTask> NextOfFirst() {
    ARROW_ASSIGN_OR_RAISE(const auto batch, batches_.Next());
    if (!batch) return Release();
    const int64_t known = table_.size();
    ARROW_ASSIGN_OR_RAISE(const GroupIds ids, table_.InsertAll(batch->keys));
    ARROW_RETURN_NOT_OK(memory_.Require(table_.bytes()));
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
    }
    if (held_.empty()) return Release();
    const Held first = std::move(held_.front());
    held_.pop_front();
    return Keeping(first.rows, StillLatest(first));
  }

  BatchTask Release() {
    table_ = {};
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
    const int64_t spare = bytes() > memory_.room() ? table_.size() / 8 : table_.size();
    if (rows_ > table_.size() + spare) ARROW_RETURN_NOT_OK(DropReplaced());
    return memory_.Require(bytes());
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

  const Deduplication how_;
  StepMemory memory_;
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
  return RunBatchTasksOf(
      workspace, std::make_shared<Deduplicator>(std::move(input), std::move(how), workspace));
}

}  // namespace nested_arrow
