#pragma once

#include "rows/flow.h"
#include "rows/group_table.h"

namespace nested_arrow {

// A row for each group, in the order first seen.
Pull GroupRows(Pull input, Grouping grouping, const Workspace& workspace);

}  // namespace nested_arrow
