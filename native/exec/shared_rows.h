// Rows that are computed once and read by several plans, each at its own pace.
//
// Whichever reader is furthest pulls the next batch, and the batch stays until the last reader has
// taken it. When those that stay fill their share of the memory, the furthest reader waits for the
// others. But a reader may never move before another has ended, as in a join of rows with
// themselves. So if waiting does not help, the oldest batches go to a file.
#pragma once

#include "io/spill_file.h"
#include "nested/byte_counts.h"
#include "plan/plan.h"

namespace nested_arrow {

class SharedRows : public std::enable_shared_from_this<SharedRows> {
 public:
  SharedRows(SubplanPtr input, RunContextPtr run);

  // All are added before any is read. One that is destroyed, opened or not, holds up no other.
  Plan::Opener AddReader();

 private:
  class Reader;

  struct Position {
    // The number of its next batch.
    int64_t next = 0;
    // Not known until its source has been asked.
    FieldSet wanted = FieldSet::All();
  };

  // Either in memory or in the file.
  struct Batch {
    Data rows;
    int64_t bytes;
    Range spilled;
  };

  Result<SchemaPtr> Bind();
  Result<Data> Next(int64_t reader);
  void Leave(int64_t reader);

  // These need the lock.
  Result<Data> Take(Position& position);
  Status MakeRoom(std::unique_lock<std::mutex>& lock);
  Status PullNext(std::unique_lock<std::mutex>& lock);
  void DropTaken();

  const SubplanPtr input_;
  const RunContextPtr run_;
  std::mutex binding_;
  std::optional<Result<SchemaPtr>> schema_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<int64_t, Position> readers_;
  std::deque<Batch> batches_;
  // The number of the first of those, and how many from there on are in the file.
  int64_t first_ = 0, spilled_ = 0;
  // The first batch, when waiting for it to be taken last did not help.
  int64_t stalled_at_ = -1;
  MemoryReservation memory_;
  ByteCounter counter_;
  std::optional<SpillFile> file_;
  TypePtr type_;
  bool is_pulling_ = false;
  std::optional<Status> end_;
  Pull pull_;
};

}  // namespace nested_arrow
