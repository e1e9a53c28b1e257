// What a write has brought for a table, and the commit that this makes on each state of that.
#pragma once

#include "delta/committer.h"
#include "delta/merge_keys.h"
#include "delta/removal.h"
#include "delta/table_options.h"

namespace nested_arrow::delta {

class TableWrite {
 public:
  // All three outlive it. `job` is the same for all its shards, and for no other write.
  TableWrite(const Destination& destination, const TableOptions& options, Committer& committer,
             const std::string& job);

  // Whether the table has the write's transaction, as of the committer's state.
  bool IsSeen() const;

  // The table with its schema for such rows, or why it cannot take them.
  Result<TableLog> LayoutFor(const TypePtr& rows) const;

  // Files that were written for `layout`. `owner` is null for those of a shard.
  void Add(const TableLog& layout, std::vector<DataFile> files, NewFilesPtr owner);

  // Stands for what it does to the stored rows, on which its shards must agree.
  std::string Terms() const;
  // The earliest version of the table that this process took for the latest. Its rows may depend on
  // that one's.
  Result<std::optional<int64_t>> VersionRead() const;
  void NoteRead(std::optional<int64_t> version);

  // Once all files are there, copies the stored ones that lose some rows. `keys` is set for a
  // merge.
  Status Prepare(MergeKeys* keys);
  // False if the table has seen the transaction.
  Result<bool> Commit();

 private:
  Result<TableLog> Extended(TableLog table, const TypePtr& rows, int64_t& last_id) const;
  Result<TableLog> Current(int64_t& last_id) const;
  // The commit without its files, if they still suit the table.
  Result<delta::Commit> Outline() const;
  Removal::Judge JudgeFor(const MergeKeys* keys) const;

  const Destination& destination_;
  const TableOptions& options_;
  Committer& committer_;
  const delta::Commit::Operation operation_;
  const std::string token_;
  // Each schema that files were written with.
  std::vector<TableLog> layouts_;
  std::vector<DataFile> added_;
  std::vector<NewFilesPtr> owners_;
  std::optional<Removal> removal_;
  std::optional<int64_t> version_read_;
};

}  // namespace nested_arrow::delta
