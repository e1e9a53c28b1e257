#pragma once

#include "dataset/originals.h"

namespace nested_arrow {

// One schema for the files of a set. A field on which two of them conflict is unreadable, for a
// reason that names both.
class SchemaUnion {
 public:
  // `way_out` says how two that conflict can be made to agree.
  explicit SchemaUnion(std::string way_out = "pass a schema to cast both to")
      : way_out_(std::move(way_out)) {}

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

  Status Explain(const Status& conflict, const std::string& earlier,
                 const std::string& later) const;

  std::string way_out_;
  TypePtr type_;
  Metadata metadata_;
  std::vector<File> seen_;
  Originals originals_;
};

}  // namespace nested_arrow
