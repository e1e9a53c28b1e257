// Integers that fill much of their range, as ids do. Each is a bit, and its number is the count of
// the bits before it, so nothing is encoded, hashed or compared.
#pragma once

#include "keys/key_table.h"

namespace nested_arrow {

struct IntegerBounds {
  int64_t low = kMaxInt64, high = -kMaxInt64 - 1;

  // Of the slots that are not null, in columns of any integer or time. A uint64 counts as an int64.
  static IntegerBounds Of(const DataVector& columns);
};

class DenseKeys {
 public:
  // Null if the integers lie too far apart.
  static std::shared_ptr<const DenseKeys> Of(const DataVector& columns, IntegerBounds bounds);

  int64_t size() const { return size_; }
  int64_t bytes() const { return blocks_.size() * sizeof(Block); }

  // A null, or an integer that it lacks, gets `otherwise`.
  GroupIds FindAll(const ArrayData& column, uint32_t otherwise) const;
  // A bit for each slot: whether it has that integer. That of a null is either.
  Result<BufferPtr> Holds(const ArrayData& column) const;

 private:
  struct Block {
    uint64_t bits = 0, before = 0;
  };

  int64_t low_ = 0, size_ = 0;
  // The last is empty, and stands for all that is out of range.
  PoolVector<Block> blocks_;
};

}  // namespace nested_arrow
