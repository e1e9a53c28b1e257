#pragma once

#include "dataset/hive.h"
#include "formats/source.h"

namespace nested_arrow {

struct Conforming {
  // A column that a partition names is not read even if the source has it.
  bool constants_win = false;
  // If set, gives the source's row type, or any part of it, the names that the schema has.
  std::function<TypePtr(const TypePtr& stored)> rename;
};

// The rows of `source` cast to `schema`, with the columns of its partitions filled in. What the
// schema lacks is not read. `name` is for messages. It must be asked.
SourcePtr Conformed(SourcePtr source, const SchemaPtr& schema,
                    const std::vector<Partition>& partitions, const std::string& name,
                    Conforming how);

// Those of the conditions, which are resolved on `wanted`, that mean the same on `stored`.
std::vector<ExprPtr> ConditionsForBoth(const std::vector<ExprPtr>& conditions,
                                       const DataType& stored, const DataType& wanted);

}  // namespace nested_arrow
