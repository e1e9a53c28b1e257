#pragma once

#include "keys/row_keys.h"
#include "rows/flow.h"

namespace nested_arrow {

struct Deduplication {
  TypePtr row;
  KeyColumns keys;
  // The fields that the result has, and its type.
  std::function<Result<Data>(const Data& batch)> kept;
  TypePtr result;
  bool keep_last = false;
};

// One row for each key, in their own order. Keeping the first streams for as long as the keys fit
// in memory.
Pull DistinctRows(Pull input, Deduplication how, const Workspace& workspace);

}  // namespace nested_arrow
