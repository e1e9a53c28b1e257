// Hive's layout, in which a folder named column=value stands for a constant column.
#pragma once

#include "base/common.h"

namespace nested_arrow {

struct Partition {
  std::string column;
  std::optional<std::string> value;
  // The folder's name as it was found, if it was.
  std::string folder;

  // Whether it is null in a column that is not text. Writers also spell that NULL, null or nothing.
  bool is_null_unless_text() const;

  // An array of the one value.
  Result<Data> ValueAs(const TypePtr& type) const;
};

// The partitions that these folders name.
std::vector<Partition> PartitionsOf(std::span<const std::string> folders);
// The same for a path of folders.
std::vector<Partition> PartitionsOfPath(std::string_view folders);
// Those whose column a file does not hold itself, since its own values come first.
std::vector<Partition> NotStored(std::vector<Partition> partitions, const DataType& stored);

// A name with no separator in it, whatever the column and value hold.
// Each value as the name of its folder has it, before escapes. The result is large_utf8.
Result<Data> FolderTexts(const Data& values);

std::string FolderName(const Partition& partition);
std::optional<Partition> ParseFolderName(std::string_view name);

// Folder names are text, so the files record the type and position of the columns they lack.
// `columns` are positions in `whole`.
Result<SchemaPtr> WithoutPartitionColumns(const arrow::Schema& whole,
                                          const std::vector<int>& columns);

// Whether a file has that record. Without it, the columns of its folders are text.
bool RecordsPartitionColumns(const arrow::Schema& stored);
SchemaPtr WithoutPartitionRecord(const SchemaPtr& stored);

// By column.
using PartitionTypes = std::map<std::string, TypePtr>;

// Finds the columns whose values all spell an integer, or a date, exactly as it would be written.
class PartitionTyper {
 public:
  void Add(const Partition& partition);
  PartitionTypes types() const;

 private:
  // Null once a column has to stay text.
  PartitionTypes types_;
};

// A file's schema with the columns of the folders that it is in: as recorded, or else as text at
// the end. A column that the file has itself is not added. Text gives way to `inferred`.
Result<SchemaPtr> WithPartitionColumns(const arrow::Schema& stored,
                                       const std::vector<Partition>& partitions,
                                       const PartitionTypes& inferred = {});

// The folder that a write makes for the same value of `type`.
std::string OwnFolderName(Partition partition, const TypePtr& type);

}  // namespace nested_arrow
