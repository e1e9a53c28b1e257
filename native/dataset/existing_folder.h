#pragma once

#include <set>

#include "dataset/destination.h"
#include "dataset/members.h"
#include "dataset/originals.h"
#include "io/listing.h"

namespace nested_arrow {

// A folder that a write adds to. New files must leave it readable as one table, so they have to
// match its format, its Hive columns and its types.
class ExistingFolder {
 public:
  // `schema` is that of the rows, with their partition columns.
  ExistingFolder(const Destination& destination, SchemaPtr schema)
      : destination_(destination), schema_(std::move(schema)) {}

  // Checks the files that it has not seen before, of which there may be none.
  Status Check();
  // JSON has no schema but its values, so the latest files are compared with one that would be
  // added, or the start of it.
  bool needs_sample() const { return !text_schemas_.empty(); }
  Status CheckSample(const InputPtr& added) const;

  bool has_data() const { return !seen_.empty(); }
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

  Result<std::vector<ListedPath>> List() const;
  Result<Stored> Examine(const ListedPath& file, bool is_latest) const;
  // That of the new CSV, if a reader would not find it in the old.
  std::optional<char> Delimiter() const;
  Status CheckHeader(Member& member, const std::string& path) const;
  Status Admit(const ListedPath& file, const Stored& stored);
  Status CheckTypes(const arrow::Schema& old, const arrow::Schema& added,
                    const std::string& path) const;
  void NoteNames(const std::vector<std::string>& folders);

  template <typename... Reason>
  Status Refuse(arrow::StatusCode code, Reason&&... reason) const;

  const Destination& destination_;
  const SchemaPtr schema_;
  std::set<std::string> seen_;
  SchemaPtr last_checked_;
  Originals originals_;
  std::vector<std::pair<std::string, SchemaPtr>> text_schemas_;
  bool has_untyped_partitions_ = false;
  // By the path that would be written here.
  std::map<std::string, std::set<std::string>> names_in_use_;
};

// As has_untyped_partitions, from a look at one file.
Result<bool> SeemsToHaveUntypedPartitions(const Place& folder);

}  // namespace nested_arrow
