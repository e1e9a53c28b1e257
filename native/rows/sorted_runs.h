#pragma once

#include "rows/batch_store.h"

namespace nested_arrow {

// The results of some partitions, each as blocks in the order of their keys. See merge.h.
class SortedRuns {
 public:
  // `row` is the type of the rows in the blocks.
  SortedRuns(size_t count, const TypePtr& row, const Workspace& workspace, const std::string& step);

  // A block should take no more, since the merge holds one of each run.
  int64_t block_bytes() const { return PartBytes(*workspace_.run) / 16; }

  size_t NewRun() {
    runs_.emplace_back();
    return runs_.size() - 1;
  }
  // Different runs may be added to at once.
  Status Add(size_t run, const Data& block);
  Status AddAll(size_t run, const Pull& blocks);

  // Of equal keys, those of an earlier run come first.
  Pull Merge(bool with_keys) &&;

 private:
  TypePtr type_;
  Workspace workspace_;
  std::shared_ptr<BatchStore> store_;
  std::vector<std::deque<BatchStore::Ticket>> runs_;
};

}  // namespace nested_arrow
