#pragma once

#include "rows/join.h"

namespace nested_arrow {

// Streams the left past a table of the right.
Pull ProbeRows(Pull left, Joining joining, std::shared_ptr<JoinTable> table,
               const Workspace& workspace);

}  // namespace nested_arrow
