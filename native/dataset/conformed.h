#pragma once

#include "dataset/hive.h"
#include "formats/source.h"

namespace nested_arrow {

// For names that match in any letter case.
std::string LowerCase(const std::string& name);

struct Conforming {
  // A column that a partition names is not read even if the source has it.
  bool constants_win = false;
  // A field that is not found by its name is found by the same letters in another case.
  bool ignores_case = false;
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
