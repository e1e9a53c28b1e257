// The files of a snapshot as inputs.
#pragma once

#include "dataset/snapshot.h"

namespace nested_arrow {

// The reading options that concern a set of files, and no format.
struct SetOptions {
  // The name of a last column with each row's file, or empty.
  std::string file_column;
  bool infer_partition_types = false;

  // The schema with that column, unless it has it.
  SchemaPtr WithFileColumn(const SchemaPtr& schema) const;
  Status CheckFileColumnIsNew(const arrow::Schema& stored, const std::vector<Partition>& partitions,
                              const std::string& input_name) const;
};

struct Member : ScanFile {
  InputPtr input;
  // Null for bytes or a stream.
  StorePtr store;
  // Set once it is known.
  std::optional<Format> format;
  // The file as Identify left it open, for the next Open.
  InputPtr opened;

  static Member In(const StorePtr& store, const ScanFile& file);

  bool is_json() const { return format == Format::kNdjson || format == Format::kJson; }
  bool is_csv() const { return format == Format::kCsv; }

  // Finds the format of a file.
  Status Identify(const ReadOptions& options);
  Result<SourcePtr> Open(ReadOptions options);
  // Under a given schema, the columns that count before those of its folders. One that is damaged
  // has none.
  Result<SchemaPtr> OwnColumns(const ReadOptions& options);
};

struct Members {
  SnapshotPtr snapshot;
  // One for each of its files.
  std::vector<Member> list;
  // Null for bytes or a stream.
  StorePtr store;
  // Told which of them a plan needs, if it is set.
  RunInputPtr input;

  // For files that are read apart from a run's own. They are opened as the store gives them.
  static Members Of(const StorePtr& store, std::vector<ScanFile> files);
};

Result<Members> FindMembers(FileSet& files, const ReadOptions& options,
                            const FolderFilter& filter = nullptr);

// How many of a store's files are worth opening at once.
size_t OpeningWidth(const Store* store);

}  // namespace nested_arrow
