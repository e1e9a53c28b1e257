// Which files of a snapshot a filter needs.
#pragma once

#include "dataset/scan_file.h"

namespace nested_arrow {

// By their Hive folders, and by what a log says of them. The conditions are resolved on `row`.
// `stored_in` gives the schema of the file at its first argument, since its own columns count
// before those of its folders. The second is a file that may stand for it, and that is needed if
// any is.
Result<std::vector<bool>> NeededFiles(
    const Snapshot& snapshot, const std::vector<ExprPtr>& conditions, const arrow::Schema& row,
    const std::function<Result<SchemaPtr>(size_t, size_t)>& stored_in);

// For `explain`.
std::vector<std::string> DescribeNeeded(const Snapshot& snapshot,
                                        const std::vector<bool>& is_needed);

}  // namespace nested_arrow
