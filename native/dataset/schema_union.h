#pragma once

#include "dataset/originals.h"

namespace nested_arrow {

// One schema for the files of a set. A field on which two of them conflict is unreadable, for a
// reason that names both.
class SchemaUnion {
 public:
  Status Add(const SchemaPtr& schema, const std::string& name);
  bool empty() const { return seen_.empty(); }
  SchemaPtr schema() const;

 private:
  struct File {
    TypePtr type;
    std::string name;
  };

  // By path, the first conflict of `added` with an earlier file.
  std::map<std::string, Status> FindConflicts(const File& added) const;

  TypePtr type_;
  Metadata metadata_;
  std::vector<File> seen_;
  Originals originals_;
};

}  // namespace nested_arrow
