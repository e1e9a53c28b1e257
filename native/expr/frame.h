// The items of one list in one batch, laid flat, and the ways back from them to its rows.
#pragma once

#include "expr/kernel.h"
#include "nested/selection.h"

namespace nested_arrow {

class Frame {
 public:
  static Result<std::shared_ptr<Frame>> Open(const Data& list);

  // Only those that a reader sees.
  const Data& items() const { return items_; }

  // Where each row's items start, and then their end.
  std::span<const int64_t> offsets() const { return offsets_; }
  const BufferPtr& validity() const { return validity_; }

  Result<Data> Positions() const;

  // The row of each item.
  const Selection& Parents();
  // A value of each row, once for each of its items.
  Result<Data> Repeat(const Data& rows);

  // Lists of `type` with a value for each item, less those whose bit in `kept` is zero.
  Result<Data> Collect(const TypePtr& type, const Data& values, const BufferPtr& kept) const;

  // Bitmaps, in which null is all ones: the items of some rows, and the rows that have some items.
  Result<BufferPtr> ItemsOf(const BufferPtr& rows) const;
  Result<BufferPtr> RowsOf(const BufferPtr& items) const;

 private:
  Result<Data> CollectFixedSize(const TypePtr& type, const Data& values) const;

  Data list_, items_;
  BufferPtr validity_, offset_buffer_;
  std::span<const int64_t> offsets_;
  std::optional<Selection> parents_;
};

// For each of some rising offsets, how many bits before it are set.
PoolVector<int64_t> CountBefore(std::span<const int64_t> offsets, const uint8_t* bits);

// The slots whose bit is set, in the form that is quickest to gather.
Selection SelectBits(const BufferPtr& bits, int64_t length);

}  // namespace nested_arrow
