#pragma once

#include "io/output.h"

namespace nested_arrow {

// Where the files of a write to a folder go, and how they become part of it.
class PartFiles {
 public:
  virtual ~PartFiles() = default;

  virtual Status Begin() { return Status::OK(); }
  // The first rows, as a file would hold them.
  virtual Status CheckFirstRows(const SchemaPtr&, const Data&) { return Status::OK(); }

  // Whether files should leave out the types of their partition columns.
  virtual bool has_untyped_partitions() const = 0;
  // For an output with no rows: the schema that one empty file must keep, or null if none need.
  virtual Result<SchemaPtr> SchemaToKeep() const { return nullptr; }
  // See PartitionRows.
  virtual bool may_end_partitions_early() const { return false; }
  // A file with no partition ends once it has so many.
  virtual int64_t most_file_bytes() const { return kMaxInt64; }

  // `folder` is empty, or Hive folders and a slash. Thread-safe.
  virtual Result<SinkPtr> Create(const std::string& folder, int64_t index) = 0;
  // Copies the files of the destination's `pending`, and gives their size.
  virtual Result<int64_t> AddPending() { return 0; }

  virtual Status Commit() = 0;
};

// A local file waits for its sync, and a remote one for several round trips.
inline size_t FilesAtOnce(bool is_remote) { return is_remote ? 32 : 16; }

}  // namespace nested_arrow
