// The tasks that read chosen rows of row groups, in the order given.
#pragma once

#include "formats/parquet/decode/group_scan.h"
#include "formats/parquet/skipping.h"

namespace nested_arrow {

struct GroupRows {
  int index;
  // Counted from the start of the group.
  RangeSet rows;
};

// It outlives its tasks.
class GroupTasks {
 public:
  using LayoutPtr = std::shared_ptr<const parquet_decode::Layout>;

  // Rows for which one of `conditions` is not true may be left out. See Request for `join_keys`.
  GroupTasks(LayoutPtr layout, std::deque<GroupRows> groups, std::vector<ExprPtr> conditions,
             std::vector<ExprPtr> join_keys, std::shared_ptr<IoQueue> io, RunContextPtr run);

  // As Source::Next.
  Result<ReadTask> Next();

 private:
  using PrefilterPtr = std::shared_ptr<const parquet_decode::Prefilter>;

  // Starts to test the join keys whose filters have been filled.
  void UseJoinKeys();
  bool IsLarge(int group) const;
  bool PageIndexPays(int group) const;
  // Narrows the rows by the page index, and finds the pages if that helps to skip.
  PagesByColumn UsePageIndex(GroupRows& group) const;
  bool IsReadOnDemand(const GroupRows& group) const;
  std::optional<RangeSet> FewPagesOf(const GroupRows& group, const PagesByColumn& pages) const;
  Result<ReadTask> Fetch(parquet_decode::GroupAccess access, RangeSet rows, Ranges bytes) const;
  Result<parquet_decode::GroupAccess> OnDemand(int group, PagesByColumn pages) const;
  Result<DataVector> ReadAll(parquet_decode::GroupAccess access, RangeSet rows,
                             PrefilterPtr prefilter) const;

  const LayoutPtr layout_;
  const ParquetFile& file_;
  // Those that are still to be read.
  std::deque<GroupRows> groups_;
  const size_t group_count_;
  const std::vector<ExprPtr> conditions_;
  // What the prefilter tests, and the join keys whose filters are not filled yet.
  std::vector<ExprPtr> tested_, join_keys_;
  const std::shared_ptr<IoQueue> io_;
  const RunContextPtr run_;
  PrefilterPtr prefilter_;
  std::optional<parquet_decode::GroupScan> on_demand_;
  // Whether a group has turned out far larger than the footer suggested, as later ones will.
  mutable std::atomic<bool> has_overflowed_ = false;
};

}  // namespace nested_arrow
