#pragma once

#include "base/memory.h"

namespace nested_arrow {

// Parquet's levels at one field of a row group, a byte each. There is an entry for each slot of the
// field, and one for each null or empty list above it. A field's arrays must be concealed.
struct ParquetLevels {
  explicit ParquetLevels(int64_t rows) : definition(rows) {}

  int64_t size() const { return definition.size(); }

  // The levels once a nullable field's own nulls are counted, and those of a list's items.
  ParquetLevels WithNulls(const DataVector& arrays) const;
  ParquetLevels WithItems(const DataVector& lists) const;

  // From the start of a row, the start of the first row that lies after `slots` slots.
  int64_t EndOfSlots(int64_t start, int64_t slots) const;

  PoolVector<uint8_t> definition;
  PoolVector<uint8_t> repetition;  // Empty outside lists.
  uint8_t max_definition = 0;
  uint8_t max_repetition = 0;
  // An entry has a slot from this definition up.
  uint8_t slot_definition = 0;
};

}  // namespace nested_arrow
