// Which files of a snapshot a filter needs.
#pragma once

#include "dataset/scan_file.h"

namespace nested_arrow {

// By their Hive folders, and by what a log says of them. The conditions are resolved on `row`.
// `stored_in` gives the schema of the file at a position, since its own columns count before those
// of its folders.
Result<std::vector<bool>> NeededFiles(const Snapshot& snapshot,
                                      const std::vector<ExprPtr>& conditions,
                                      const arrow::Schema& row,
                                      const std::function<Result<SchemaPtr>(size_t)>& stored_in);

// For `explain`.
std::vector<std::string> DescribeNeeded(const Snapshot& snapshot,
                                        const std::vector<bool>& is_needed);

}  // namespace nested_arrow
