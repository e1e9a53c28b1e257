// The data files of one write. They have their final names at once, since a table has only those
// that its log names, and are deleted at the end unless they may have been committed.
#pragma once

#include <set>

#include "dataset/delta/actions.h"
#include "dataset/part_files.h"
#include "dataset/scan_file.h"

namespace nested_arrow::delta {

// About the most that a file should have, since a merge rewrites whole files.
inline constexpr int64_t kTableFileBytes = 128 << 20;

class NewFiles final : public PartFiles {
 public:
  // `name` starts theirs, and no other write has it.
  NewFiles(Place table, SchemaPtr physical, std::string name, RunContextPtr run)
      : table_(std::move(table)),
        physical_(std::move(physical)),
        name_(std::move(name)),
        run_(std::move(run)) {}
  ~NewFiles() override;

  bool has_untyped_partitions() const override { return true; }
  bool may_end_partitions_early() const override { return true; }
  int64_t most_file_bytes() const override { return kTableFileBytes; }
  Result<SinkPtr> Create(const std::string& folder, int64_t index) override;
  // One in the same partition as another.
  Result<SinkPtr> CreateLike(const DataFile& other, const TableLog& table);
  // Makes them durable, for the commit to the log.
  Status Commit() override;

  // For all rows, before any file has them.
  void Expect(const Data& rows);

  // Only once all are closed.
  std::vector<DataFile> files() const;
  bool are_kept = false;

 private:
  using PartitionValues = decltype(DataFile::partition_values);

  Result<PartitionValues> ValuesOf(const std::string& folder) const;
  Result<SinkPtr> CreateIn(const std::string& folder, PartitionValues values);
  // Once it is closed.
  Status Describe(const std::string& path, DataFile& file);

  const Place table_;
  const SchemaPtr physical_;
  const std::string name_;
  const RunContextPtr run_;
  std::atomic<int64_t> count_ = 0;
  std::mutex mutex_;
  std::set<std::string> with_nan_;
  // By their paths in the table.
  std::map<std::string, DataFile> files_;
};
using NewFilesPtr = std::shared_ptr<NewFiles>;

// Makes a file that names these, and keeps them if it may have. False if another writer has made
// it.
Result<bool> PutOwn(const Place& file, const std::string& text, std::span<const NewFilesPtr> named);

// The path of Hive folders, with its last slash, in which such a file would be written here.
std::string FoldersOf(const DataFile& file, const TableLog& table);

}  // namespace nested_arrow::delta
