#pragma once

#include "dataset/earlier_output.h"
#include "dataset/existing_folder.h"

namespace nested_arrow {

// The files of a write to a folder: their names, what they may join or replace, and the commit.
class FolderOutput {
 public:
  // `schema` is that of the rows, with their partition columns.
  FolderOutput(const Destination& destination, const SchemaPtr& schema);

  // Fails if the folder may not take such rows.
  Status CheckFolder();
  // Checks that too.
  Status Begin();
  // The first rows, as a file would hold them.
  Status CheckFirstRows(const SchemaPtr& schema, const Data& rows);

  // Whether files should leave out the types of their partition columns.
  bool has_untyped_partitions() const { return has_untyped_partitions_; }
  // Whether the output must have a file even if it has no rows, to say what its schema is.
  bool needs_file() const;
  size_t files_at_once() const;

  // `folder` is empty, or Hive folders and a slash. Thread-safe.
  Result<SinkPtr> Create(const std::string& folder, int64_t index);
  // Copies the files of the destination's `pending`, and gives their size.
  Result<int64_t> AddPending();

  Status Commit();

 private:
  Place Current() const;
  Status CommitAddition(const std::vector<SnapshotPtr>& inputs);
  Result<Change> PlanAddition(const Place& current, const std::vector<SnapshotPtr>& inputs);
  Status PlanPartitions(const Place& current, const std::vector<SnapshotPtr>& inputs,
                        Change& change) const;
  std::vector<ScanFile> StagedFiles() const;
  // The name of a file that says that the pending files have been added.
  std::string PendingReceipt() const;

  const Destination& destination_;
  bool has_untyped_partitions_;
  // At most one of these is set, and neither for a shard.
  std::optional<ExistingFolder> existing_;
  std::optional<WholeFolder> whole_;
  // The first of the pending files that were copied, by its path.
  std::string first_pending_;
  std::unique_ptr<Transaction> transaction_;
};

}  // namespace nested_arrow
