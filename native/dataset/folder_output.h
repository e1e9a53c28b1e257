#pragma once

#include "dataset/earlier_output.h"
#include "dataset/existing_folder.h"
#include "dataset/part_files.h"
#include "dataset/replaced_partitions.h"

namespace nested_arrow {

// The files of a write to a folder: their names, what they may join or replace, and the commit.
class FolderOutput final : public PartFiles {
 public:
  // `schema` is that of the rows, with their partition columns.
  FolderOutput(const Destination& destination, const SchemaPtr& schema);

  // Fails if the folder may not take such rows.
  Status CheckFolder();
  // Checks that too.
  Status Begin() override;
  Status CheckFirstRows(const SchemaPtr& schema, const Data& rows) override;
  bool has_untyped_partitions() const override { return has_untyped_partitions_; }
  Result<SchemaPtr> SchemaToKeep() const override;
  Result<SinkPtr> Create(const std::string& folder, int64_t index) override;
  Result<int64_t> AddPending() override;
  Status Commit() override;

 private:
  Place Current() const;
  Status CommitAddition(const std::vector<SnapshotPtr>& inputs);
  Result<Change> PlanAddition(const Place& current, const std::vector<SnapshotPtr>& inputs);
  Status PlanPartitions(const Place& current, const std::vector<SnapshotPtr>& inputs,
                        Change& change) const;
  std::vector<ScanFile> StagedFiles() const;
  // The name of a file that says that the pending files have been added.
  std::string PendingReceipt() const;
  // That of the rows, and then those of the folder's files if they say the types of their
  // partitions.
  std::vector<SchemaPtr> KnownSchemas() const;

  const Destination& destination_;
  const SchemaPtr schema_;
  std::optional<ReplacedPartitions> replaced_;
  bool has_untyped_partitions_;
  // At most one of these is set, and neither for a shard.
  std::optional<ExistingFolder> existing_;
  std::optional<WholeFolder> whole_;
  // The first of the pending files that were copied, by its path.
  std::string first_pending_;
  std::unique_ptr<Transaction> transaction_;
};

}  // namespace nested_arrow
