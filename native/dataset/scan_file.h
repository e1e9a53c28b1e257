// The files of a table at one moment, as plain data. Any run that is given a snapshot reads exactly
// these files at these versions, or fails with ESTALE.
#pragma once

#include "dataset/hive.h"
#include "folder/finder.h"
#include "formats/source.h"

namespace nested_arrow {

// By what the fields of a Delta table are found in its files.
enum class ColumnMapping { kNone, kName, kId };

// What a Delta log says of all its files.
struct TableLog {
  std::string path;
  int64_t version = 0;
  ColumnMapping mapping = ColumnMapping::kNone;
  // As the log has it, and parsed.
  std::string schema_json;
  SchemaPtr schema;
  // The same fields with the names and ids that they have in files, statistics and partition
  // values.
  SchemaPtr physical;
  // For a write to it: its id, and whether its version was asked for rather than the latest.
  std::string id;
  bool was_chosen = false;
  // They stay behind when a snapshot is sent away, since each file has its values.
  std::vector<std::string> partition_columns;

  const arrow::Field& PhysicalColumn(const std::string& name) const {
    return *physical->field(schema->GetFieldIndex(name));
  }
};
using TableLogPtr = std::shared_ptr<const TableLog>;

// The rows of a file that a Delta table no longer has.
struct DeletionVector {
  // Of the file that has it at `offset`. If this is empty, it is in `bytes`.
  std::string path, bytes;
  int64_t offset = 0, size = 0, rows = 0;
};

struct ScanFile {
  std::string path;
  // Its size and version. A Lance dataset has no size, and the version of its manifest.
  Entry entry;
  bool is_dataset = false;
  // Whether it was found in a folder, rather than named.
  bool was_found = false;
  // Of its Hive folders. They count only where it has no such column.
  std::vector<Partition> partitions;
  // The part of it that is to be read.
  Share share;
  // Less those that are deleted.
  std::optional<int64_t> rows;

  // These are set if a log names it. Such a file never changes, so it has no version.
  TableLogPtr table;
  // They count even where it has such a column.
  std::vector<Partition> constants;
  std::optional<DeletionVector> deleted;
  // Why it may not be opened, if its log leads to another kind of store.
  std::string refusal;
  // As JSON. They stay behind when a snapshot is sent away.
  std::shared_ptr<const std::string> statistics;

  Status CheckMayOpen() const {
    return refusal.empty() ? Status::OK() : ReadFailure(Status::NotImplemented(refusal), path);
  }

  static ScanFile From(const FoundFile& found) {
    return {.path = found.path,
            .entry = found.entry,
            .is_dataset = found.kind == FoundFile::Kind::kLanceDataset,
            .partitions = PartitionsOf(found.folders)};
  }
};

struct Snapshot {
  std::vector<ScanFile> files;
  // Also those that have no files.
  std::vector<TableLogPtr> tables;
  std::vector<SearchRoot> roots;
  // The folders below those that a filter had no need of.
  std::vector<std::string> skipped;
  // Whether it is one shard's, so that its files have their shares.
  bool is_shard = false;

  // The doubts of a write that asks what its job has read. The scan may be one that only ran at the
  // same time, and it may be of another server, since one can have several names.
  bool may_be_unrelated = false, may_be_elsewhere = false;
};
using SnapshotPtr = std::shared_ptr<const Snapshot>;

}  // namespace nested_arrow
