#pragma once

#include <set>

#include "base/common.h"

namespace nested_arrow {

// Format version 2 read Spark's instants with no zone, and ENUM as binary, and so added such files
// beside the originals. This notes the originals' fields, and gives those files the same types.
class Originals {
 public:
  void Note(const arrow::Schema& schema);
  TypePtr Apply(const TypePtr& row) const;

 private:
  // By path. What Spark calls a local time is no instant that has lost its zone.
  std::set<std::string> instants_, local_times_, enums_;
};

}  // namespace nested_arrow
