#pragma once

#include <set>

#include "dataset/append_check.h"
#include "dataset/destination.h"
#include "dataset/members.h"
#include "dataset/originals.h"

namespace nested_arrow {

// A folder that a write adds to. New files must leave it readable as one table, so they have to
// match its format, its Hive columns and its types.
class ExistingFolder {
 public:
  // `schema` is that of the rows, with their partition columns.
  ExistingFolder(const Destination& destination, SchemaPtr schema)
      : destination_(destination), schema_(std::move(schema)), joined_(destination.options.run) {}

  // Lists the folder in a view, and checks the files that it has not seen before.
  Status Check(const Place& current);
  // JSON has no schema but its values, so the latest files are compared with the start of one that
  // would be added.
  bool needs_sample() const;
  Status CheckSample(const InputPtr& added) const;
  // Fails unless the folder, as it was last listed, can be read with these files in it.
  Status CheckWith(const std::vector<ScanFile>& added);

  const std::vector<KnownFile>& files() const { return files_; }
  // Whether its Hive columns read as text, as those of other writers do. A file that recorded
  // other types would conflict.
  bool has_untyped_partitions() const { return has_untyped_partitions_; }

  // Writers spell one value in several ways, such as "m=01" and "m=1". This gives the name in use
  // for a path of Hive folders, which ends in a slash.
  Result<std::string> NameInUse(const std::string& folders) const;

 private:
  struct Stored {
    SchemaPtr schema;
    // Whether it has no rows, and only keeps the schema of an empty output.
    bool is_placeholder = false;
  };

  Result<std::vector<FoundFile>> List(const Place& current);
  Result<Stored> Examine(const FoundFile& file, bool is_latest) const;
  // That of the new CSV, if a reader would not find it in the old.
  std::optional<char> Delimiter() const;
  Status CheckHeader(Member& member, const std::string& path) const;
  // Gives the schema of KnownFile.
  Result<SchemaPtr> Admit(const FoundFile& file, const Stored& stored);
  Status CheckTypes(const arrow::Schema& old, const arrow::Schema& added,
                    const std::string& path) const;
  void NoteNames(const std::vector<std::string>& folders);

  template <typename... Reason>
  Status Refuse(arrow::StatusCode code, Reason&&... reason) const;

  const Destination& destination_;
  const SchemaPtr schema_;
  TablesAbove tables_;
  std::shared_ptr<PinnedFiles> store_;
  std::vector<KnownFile> files_;
  // What Admit gave, by path and version.
  std::map<std::pair<std::string, std::string>, SchemaPtr> seen_;
  // As it is stored, and with the columns of its folders.
  SchemaPtr last_checked_, last_whole_;
  AppendCheck joined_;
  Originals originals_;
  bool has_untyped_partitions_ = false;
  // By the path that would be written here.
  std::map<std::string, std::set<std::string>> names_in_use_;
};

}  // namespace nested_arrow
