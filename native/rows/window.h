#pragma once

#include "expr/transforms.h"
#include "rows/flow.h"

namespace nested_arrow {

// The values of one `over`. All but the last function are thread-safe.
struct Windowing {
  // The rows are converted to this, which has no dictionaries, so that any of them can be joined.
  TypePtr row;
  KeyColumns by, order_by;
  std::vector<KeyOrder> orders;
  // The fields that the values are made from.
  std::function<Data(const Data& rows)> used;
  // From PrepareWindowValue.
  std::vector<Evaluation> values;
  // Whether one of them may give each row a long value of another, as fillForward does.
  bool copies_rows = false;
  // A field for each of them.
  TypePtr result;
  // The same as WindowRows, for the rows of one window that is too large to be a list.
  std::function<Result<Pull>(Pull rows, const Workspace&)> stream_one;
};

// Gives a row of `result` for each row, in their order.
Pull WindowRows(Pull input, const Windowing& windowing, const Workspace& workspace);

}  // namespace nested_arrow
