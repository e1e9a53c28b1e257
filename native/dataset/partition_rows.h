#pragma once

#include "base/run_context.h"
#include "io/spill_file.h"
#include "nested/byte_counts.h"

namespace nested_arrow {

// A batch whose rows lie in the order of their folders.
struct GroupedBatch {
  Data rows;
  // Each with its number of rows.
  std::vector<std::pair<std::string, int64_t>> folders;
};

// Holds rows by folder, in bounded memory, until they are worth a file. Those of small partitions
// wait in one temporary file, so that each partition gets a single file however the rows arrive.
class PartitionRows {
 public:
  // Gets the rows of a folder's file `index`. It may wait, and runs on several threads at once.
  using WriteFile =
      std::function<Status(const std::string& folder, int64_t index, const DataVector& batches)>;

  // With `ends_early`, as long as partitions come one after another, those that have passed are
  // written without waiting for the end. One that comes again then gets a second file.
  PartitionRows(TypePtr type, const RunContextPtr& run, size_t files_at_once, bool ends_early,
                WriteFile write);

  Status Add(const GroupedBatch& batch);
  Status Finish() { return Flush(Flushing::kLast); }

 private:
  struct Held {
    Data batch;
    int64_t start, length;
  };
  struct Bucket {
    // The spilled rows are the earlier ones.
    std::vector<Range> spilled;
    std::vector<Held> held;
    int64_t bytes = 0, files = 0;
    // The number of the latest batch that had rows for it, from 1.
    int64_t last_batch = 0;
  };
  enum class Flushing { kPassed, kAll, kLast };

  Status Flush(Flushing flushing);
  Status FlushBucket(const std::string& folder, Bucket& bucket, int64_t least_bytes);
  Result<DataVector> Join(const std::vector<Held>& held, bool may_share) const;
  // False if the rows cannot be put aside.
  bool Spill(const Data& rows, Bucket& bucket);
  // Gives back the room of rows that have been written.
  Status Compact();

  const TypePtr type_;
  const size_t files_at_once_;
  const WriteFile write_;
  const int64_t batch_overhead_;
  std::map<std::string, Bucket> buckets_;
  MemoryReservation held_;
  ByteCounter counter_;
  bool ends_early_;
  int64_t batches_ = 0;
  // The buckets of the latest batch, and the bytes of those before it that are worth writing early.
  std::vector<const Bucket*> latest_;
  int64_t passed_bytes_ = 0;

  std::mutex spill_mutex_;
  bool may_spill_;
  SpillFile spill_;
};

}  // namespace nested_arrow
