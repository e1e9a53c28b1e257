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
  // Whether the output must have a file even if it has no rows, to say what its schema is.
  virtual bool needs_file() const = 0;

  // `folder` is empty, or Hive folders and a slash. Thread-safe.
  virtual Result<SinkPtr> Create(const std::string& folder, int64_t index) = 0;
  // Copies the files of the destination's `pending`, and gives their size.
  virtual Result<int64_t> AddPending() { return 0; }

  virtual Status Commit() = 0;
};

// A local file waits for its sync, and a remote one for several round trips.
inline size_t FilesAtOnce(bool is_remote) { return is_remote ? 32 : 16; }

}  // namespace nested_arrow
