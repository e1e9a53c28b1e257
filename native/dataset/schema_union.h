#pragma once

#include <set>

#include "base/common.h"

namespace nested_arrow {

// One schema for the files of a set. A field on which two of them conflict is unreadable, for a
// reason that names both.
class SchemaUnion {
 public:
  Status Add(const SchemaPtr& schema, const std::string& name);
  SchemaPtr schema() const;

 private:
  struct File {
    TypePtr type;
    std::string name;
  };

  // Format version 2 read Spark's instants with no zone, and ENUM as binary, and so added such
  // files beside the originals. These note the originals' fields, and give those files the same
  // types.
  void NoteOriginals(const arrow::Schema& schema);
  TypePtr AsOriginals(const TypePtr& row) const;

  // By path, the first conflict of `added` with an earlier file.
  std::map<std::string, Status> FindConflicts(const File& added) const;

  TypePtr type_;
  Metadata metadata_;
  std::vector<File> seen_;
  std::set<std::string> spark_instants_, enums_;
};

}  // namespace nested_arrow
