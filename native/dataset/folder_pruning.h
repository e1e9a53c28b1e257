// Which Hive folders a filter needs.
#pragma once

#include "dataset/hive.h"
#include "formats/request.h"

namespace nested_arrow {

// False only if no row with these partition values meets all the conditions, which are resolved
// on `row`.
bool MayMatch(const std::vector<ExprPtr>& conditions, const std::vector<Partition>& partitions,
              const arrow::Schema& row);

}  // namespace nested_arrow
