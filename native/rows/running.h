#pragma once

#include "expr/transforms.h"
#include "rows/flow.h"

namespace nested_arrow {

// A running function along all the rows, which have one column.
struct Running {
  // From PrepareWindowValue.
  Evaluation function;
  // The rows are converted to the first, which has no dictionaries.
  TypePtr row, result;
  // How many rows before and after one its value depends on.
  int64_t before = 0, after = 0;
  // Rows are forgotten in blocks of this size, since a rolling sum is rounded by such blocks.
  int64_t block = 1;
  // Whether the latest result can stand for all the rows so far. It has the type of their column.
  bool carries_result = false;
};

// Gives batches of `result`, as soon as their rows are known.
Pull RunAlongRows(Pull input, const Running& running, const Workspace& workspace);

}  // namespace nested_arrow
