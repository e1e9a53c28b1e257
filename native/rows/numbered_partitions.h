// For a step that goes beyond memory by doing its usual work on each partition in turn. The rows
// are numbered, and each result is placed: paired with the position by which it is merged.
#pragma once

#include "rows/partitions.h"

namespace nested_arrow {

using RowFunction = std::function<Result<Data>(const Data& batch)>;

class NumberedPartitions {
 public:
  // `options` are for the rows without their numbers.
  NumberedPartitions(const Partitions::Options& options, const Workspace& workspace);

  // Deals them all. Their positions start at `first`.
  Status Fill(Pull rows, int64_t first = 0);

  const TypePtr& type() const { return type_; }
  const KeyColumns& keys() const { return keys_; }
  // The same function for numbered rows, whose results it places.
  RowFunction Placing(RowFunction function) const;

  bool IsEmpty(int partition) const { return partitions_.WorkingBytes(partition) == 0; }
  bool HasSeveralKeys(int partition) const { return partitions_.HasSeveralKeys(partition); }
  Pull Take(int partition);

 private:
  const TypePtr row_, type_;
  const KeyColumns keys_;
  const int64_t part_bytes_;
  Partitions partitions_;
};

TypePtr PlacedType(const TypePtr& row);
Data Placed(const Data& rows, const Data& positions);
// Placed rows of that type, whose positions rise, as blocks. See merge.h.
Pull BlocksOfPlaced(Pull placed, const TypePtr& row);

}  // namespace nested_arrow
