#pragma once

#include "rows/flow.h"

namespace nested_arrow {

// The functions are thread-safe.
struct Nesting {
  // A batch of the keys, and the items, for the rows of a batch.
  std::function<Result<Data>(const Data& batch)> keys, items;
  TypePtr key_type, list_type;
  // Those of the input and of the output.
  TypePtr row, result;
  std::function<Result<Data>(const Data& keys, const Data& lists)> finish;
  // Whether only neighbours are merged, which streams.
  bool adjacent = false;
};

// A row for each value of the keys, with the list of its items.
Pull NestRows(Pull input, Nesting nesting, const Workspace& workspace);

}  // namespace nested_arrow
