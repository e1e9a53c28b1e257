#pragma once

#include "keys/row_keys.h"
#include "rows/flow.h"

namespace nested_arrow {

struct Deduplication {
  KeyColumns keys;
  // The fields that the result has.
  std::function<Data(const Data& batch)> kept;
  bool keep_last = false;
};

// One row for each key, in their own order. Keeping the first streams, and holds only the keys.
Pull DistinctRows(Pull input, Deduplication how, const Workspace& workspace);

}  // namespace nested_arrow
