#pragma once

#include "keys/row_keys.h"
#include "rows/flow.h"

namespace nested_arrow {

struct Sorting {
  KeyColumns keys;
  std::vector<KeyOrder> orders;
  // The fields that the result has. Others serve only for the keys.
  std::function<Data(const Data& batch)> kept;
  int64_t most_rows = kMaxInt64;
};

// A stable sort, which spills to disk what does not fit the workspace.
Pull SortRows(Pull input, Sorting sorting, const Workspace& workspace);

}  // namespace nested_arrow
