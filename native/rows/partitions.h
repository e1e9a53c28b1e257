// The one way to divide the work of a step by its keys, among the cores or beyond memory.
//
// Rows are dealt a round at a time, on all cores, by the hash of their keys. Each partition keeps
// its rows in their order, in a BatchStore, so the step is the same with and without a spill. A
// partition that is too large can be dealt again, at the next depth.
#pragma once

#include "keys/row_keys.h"
#include "rows/batch_store.h"

namespace nested_arrow {

class Partitions {
 public:
  static constexpr int kBits = 6, kCount = 1 << kBits;

  struct Options {
    // The rows are converted to this.
    TypePtr row;
    KeyColumns keys;
    // For the message of a failure.
    std::string step;
    int depth = 0;
    // Whether Replace and NextValues will be called.
    bool keeps_routes = false;
    // Whether the work may copy the largest row of a partition for each of the others.
    bool copies_rows = false;
  };

  Partitions(Options options, const Workspace& workspace)
      : options_(std::move(options)), workspace_(workspace), store_(workspace, options_.step) {}

  // Deals rows until there are about `most_bytes` more. Gives whether the input has ended.
  Result<bool> Fill(RowReader& input, int64_t most_bytes = kMaxInt64);

  // About what it takes to work on the rows that wait in it, all at once.
  int64_t WorkingBytes(int partition) const;
  bool HasSeveralKeys(int partition) const { return seen_[partition].has_several; }

  // Calls `small` on the pool for those whose `bytes` are few enough, and then `large` on this
  // thread for the others. One with no bytes is passed over.
  using Work = std::function<Status(int partition)>;
  Status ForEach(const std::function<int64_t(int)>& bytes, const Work& small, const Work& large);

  // The rows that wait, in pieces. Different partitions may be worked on at once.
  Pull Take(int partition);
  // Forgets the rounds so far, once all their rows are taken.
  void Forget();

  // Stores a value for each row that was taken, in their order.
  Status Replace(int partition, Pull values);
  // Then, the next of all those values in the order of the input. Null at the end.
  Result<BatchTask> NextValues(const TypePtr& type);

 private:
  struct Round {
    // The partition of each row.
    BatchStore::Ticket routes;
    std::array<BatchStore::Ticket, kCount> pieces;
  };

  struct RowsSeen {
    std::optional<std::string> first;
    bool has_several = false;
    int64_t largest_row = 0;

    void Add(std::string_view key);
  };
  using SeenOfEach = std::array<RowsSeen, kCount>;

  Result<std::pair<Round, SeenOfEach>> Deal(DataVector batches, bool is_all);

  const Options options_;
  const Workspace workspace_;
  BatchStore store_;
  std::deque<Round> rounds_;
  SeenOfEach seen_;
  std::vector<std::deque<BatchStore::Ticket>> values_{size_t{kCount} * options_.keeps_routes};
  // What is left of the routes of the first round, and of a part of each partition's values.
  Data routes_;
  std::array<Data, kCount> at_hand_;
  bool has_dealt_ = false;
};

// How much a step may hold before it deals its rows, if they have been dealt `depth` times already.
int64_t RoomBeforeDealing(const MemoryReservation& memory, int depth);

// The pieces of a partition, joined to batches of about so many bytes.
Pull Rejoined(Pull pieces, const TypePtr& type, int64_t bytes);

// `type` is that of the result.
Data WithLastColumn(const ArrayData& batch, const TypePtr& type, Data last);
Data WithoutLastColumn(const Data& batch, const TypePtr& type);

// The rows with one more column, for their positions.
TypePtr WithPositions(const DataType& row);
KeyColumns IgnoringPositions(KeyColumns keys, const TypePtr& row);
Pull AddPositions(Pull rows, const TypePtr& numbered, int64_t first = 0);

}  // namespace nested_arrow
