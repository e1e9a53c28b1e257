#pragma once

#include "folder/record.h"
#include "folder/tree.h"

namespace nested_arrow {

// Whether a commit can be finished, which takes each of its files to be hidden or in place. Someone
// may have deleted hidden ones. Then it is void, unless it has already done away with old files,
// which is a failure.
Result<bool> CanFinish(const Place& folder, const CommitRecord& record, Tree& tree);

}  // namespace nested_arrow
