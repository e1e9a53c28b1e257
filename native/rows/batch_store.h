#pragma once

#include "io/spill_file.h"
#include "nested/byte_counts.h"
#include "rows/flow.h"

namespace nested_arrow {

// Keeps batches until they are taken back: in memory while there is room, and else in a spill file.
// Thread-safe.
class BatchStore {
 public:
  struct Ticket {
    int64_t length = 0, bytes = 0;
    // Null if it is in the file.
    Data batch;
    Range place;
    // The ordered ones of a batch in the file, which are needed whole.
    DataVector dictionaries;
  };

  // `step` is for the message of a failure.
  BatchStore(const Workspace& workspace, const std::string& step)
      : memory_(workspace.run, MemoryUse::kSpillable), file_(workspace.run->temp_dir(), step) {}

  Result<Ticket> Put(const Data& batch);
  // `type` is that of the batch.
  Result<Data> Take(Ticket& ticket, const TypePtr& type);
  // The same, but the ticket stays good.
  Result<Data> Read(const Ticket& ticket, const TypePtr& type) const;
  // Removes the first ticket. Null if there is none.
  Result<Data> TakeFirst(std::deque<Ticket>& tickets, const TypePtr& type);

 private:
  std::mutex mutex_;
  MemoryReservation memory_;
  ByteCounter counter_;
  SpillFile file_;
};

}  // namespace nested_arrow
