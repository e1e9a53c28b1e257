#pragma once

#include "dataset/scan_file.h"
#include "dataset/shard_folder.h"
#include "formats/writer.h"

namespace nested_arrow {

// A write in progress. Destroying it before Commit leaves no trace at a path.
class Target {
 public:
  virtual ~Target() = default;
  virtual Status Write(const Data& batch) = 0;
  virtual Status Finish() = 0;
  // Makes the finished output visible.
  virtual Status Commit() = 0;
  virtual int64_t bytes_written() const = 0;
  // False once it is known that the rows are stored already.
  virtual bool wants_rows() const { return true; }
  // Of a Delta table, after the commit.
  virtual std::optional<int64_t> version() const { return std::nullopt; }
};

// How files join a folder that keeps others. With the second, a Hive folder that is given a file
// loses all that it held.
enum class Adding { kAppend, kPartitions };

struct Destination {
  // One of these two.
  Place place;
  std::function<Status(BufferPtr)> push;

  WriteOptions options;
  // If unset, a file is replaced and a directory is not.
  std::optional<bool> replace;

  // If set, this is asked first. It gives null if the destination is no Delta table.
  std::function<Result<std::unique_ptr<Target>>(const Destination&, const SchemaPtr&)> open_table;

  // With any of the next three, `place` is a folder of files whose names end in `extension`.
  std::vector<std::string> partition_by;
  std::optional<ShardJob> shard;
  std::optional<Adding> adding;
  std::string extension;

  // With Adding::kPartitions, if set: the stored rows that go, whether or not others come.
  ExprPtr replace_where;
  // With `shard`: whether it says which inputs it saw, since no queue has given it a snapshot.
  bool leaves_receipt = false;
  // With `adding` or a table: the start of the new files' names, which no other write uses.
  std::string append_name;
  // With `adding`: a folder inside `place` whose files are added in place of rows. Shards wrote
  // them there, having been told whether the Hive columns of `place` read as text.
  std::string pending;
  bool has_untyped_partitions = false;

  // The snapshots that the job has read so far: those that may lie in the store of `place`, or else
  // all of its own plan's.
  std::function<Result<std::vector<SnapshotPtr>>(bool in_own_store)> inputs;

  CancelCheck check_cancelled() const {
    return std::bind_front(&RunContext::CheckCancelled, options.run);
  }
  Result<std::unique_ptr<Target>> Open(const SchemaPtr& schema) const;
};

}  // namespace nested_arrow
