// Sorted blocks, and their merging. A block is a batch of two columns: rows, and their encoded
// keys.
#pragma once

#include "nested/gather.h"
#include "rows/flow.h"

namespace nested_arrow {

TypePtr BlockType(const TypePtr& row);

// A block of rows whose positions rise.
Result<Data> BlockByPositions(const Data& rows, const Data& positions);

// The first `most` rows in the order of their keys, as a block. Equal keys keep their order.
Result<Data> SortBlock(const Data& rows, const Data& keys, int64_t most);

// The rows of a block in ranges of about `bytes`. The dictionaries among `kept` do not count.
std::vector<Selection> CutBlock(const ArrayData& block, int64_t bytes, const DataVector& kept = {});

struct RunMerging {
  int64_t most_rows = kMaxInt64;
  int64_t part_bytes;
  // Whether to give blocks, or only their rows.
  bool with_keys = true;
  // These stay in memory anyway, so they do not count toward a part.
  DataVector kept_dictionaries = {};
};

// Cuts sorted runs, each a series of blocks, at common keys, so that each stretch of the result can
// be merged on a core of its own. Of equal keys, those of an earlier run come first.
class RunMerger {
 public:
  RunMerger(const std::vector<Pull>& runs, RunMerging options);

  // Null at the end. The task needs nothing of this object.
  Result<BatchTask> NextTask();

 private:
  struct Lane {
    Pull next;
    // What is read and not yet handed to a task.
    std::deque<Data> blocks;
    // The rows at the end of the last block that lie after the mark.
    int64_t unmarked = 0;
    // The step of the mark in that block, and its bytes for each row.
    int64_t stride = 1, row_bytes = 0;
  };

  // A row up to which a run has been looked at.
  struct Mark {
    Data keys;
    int64_t index, rows, bytes;
    size_t run;

    std::string_view key() const;
    // The reverse order, so that a heap gives the least.
    bool operator<(const Mark& other) const;
  };

  Status Advance(size_t run);
  DataVector TakeUpTo(const Mark& bound);

  std::vector<Lane> lanes_;
  RunMerging options_;
  std::vector<Mark> marks_;
  bool started_ = false;
};

}  // namespace nested_arrow
