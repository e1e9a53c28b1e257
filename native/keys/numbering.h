// Keys that have few values need not be encoded and hashed for each row.
#pragma once

#include "base/memory.h"

namespace nested_arrow {

// Rows with the same number have the same keys. Different numbers may well stand for equal keys.
struct RowNumbers {
  PoolVector<uint32_t> of_row;
  // Each is below this, which is at most about twice the rows.
  int64_t bound = 1;
};

// Nothing unless each column has codes, a dictionary, integers in a narrow range, or few numbers.
std::optional<RowNumbers> NumberRows(const DataVector& columns, int64_t length);

}  // namespace nested_arrow
