// The data files of one write. They have their final names at once, since a table has only those
// that its log names, and are deleted at the end unless they may have been committed.
#pragma once

#include <set>

#include "dataset/delta/actions.h"
#include "dataset/part_files.h"
#include "dataset/scan_file.h"

namespace nested_arrow::delta {

// It tells them from the files of a plain folder.
inline constexpr std::string_view kFileEnding = ".delta.parquet";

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
  bool needs_file() const override { return false; }
  Result<SinkPtr> Create(const std::string& folder, int64_t index) override;
  // Makes them durable, for the commit to the log.
  Status Commit() override;

  // For all rows, before any file has them.
  void Expect(const Data& rows);

  // By their paths in the table. Only once all are closed.
  const std::map<std::string, DataFile>& files() const { return files_; }
  bool are_kept = false;

 private:
  Result<DataFile> Describe(const std::string& path);

  const Place table_;
  const SchemaPtr physical_;
  const std::string name_;
  const RunContextPtr run_;
  std::mutex mutex_;
  std::set<std::string> with_nan_;
  std::map<std::string, DataFile> files_;
};

}  // namespace nested_arrow::delta
