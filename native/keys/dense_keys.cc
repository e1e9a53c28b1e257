#include "keys/dense_keys.h"

#include <bit>

#include "base/bits.h"
#include "base/simd.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

template <typename Visit>
void ForEachInteger(const DataVector& columns, Visit visit) {
  for (const Data& column : columns) {
    const Validity valid(*column);
    VisitIntegerType(*column->type, [&]<typename T>(T) {
      const T* values = column->GetValues<T>(1);
      for (int64_t i = 0, length = column->length; i < length; ++i) {
        if (valid[i]) visit(int64_t{values[i]});
      }
    });
  }
}

}  // namespace

IntegerBounds IntegerBounds::Of(const DataVector& columns) {
  IntegerBounds bounds;
  ForEachInteger(columns, [&](int64_t value) {
    bounds = {std::min(bounds.low, value), std::max(bounds.high, value)};
  });
  return bounds;
}

std::shared_ptr<const DenseKeys> DenseKeys::Of(const DataVector& columns, IntegerBounds bounds) {
  const auto [low, high] = bounds;
  const uint64_t range = low > high ? 0 : static_cast<uint64_t>(high) - low;
  uint64_t rows = 512;
  for (const Data& column : columns) rows += column->length;
  // About as much memory as a hash table would take, or more while that stays in the cache.
  if (range > std::max(128 * rows, std::min<uint64_t>(512 * rows, 1 << 23))) return nullptr;
  DenseKeys keys;
  keys.low_ = low;
  keys.blocks_.resize(range / 64 + 2);
  ForEachInteger(columns, [low, blocks = keys.blocks_.data()](int64_t value) {
    const uint64_t place = value - low;
    blocks[place / 64].bits |= uint64_t{1} << place % 64;
  });
  for (Block& block : keys.blocks_) {
    block.before = keys.size_;
    keys.size_ += std::popcount(block.bits);
  }
  return std::make_shared<DenseKeys>(std::move(keys));
}

GroupIds DenseKeys::FindAll(const ArrayData& column, uint32_t otherwise) const {
  GroupIds ids = Unfilled<uint32_t>(column.length);
  VisitIntegerType(*column.type, [&]<typename T>(T) {
    Vectorized([out = ids.data(), values = column.GetValues<T>(1), valid = Validity(column),
                length = column.length, blocks = blocks_.data(), last = blocks_.size() - 1,
                low = low_, otherwise] {
      for (int64_t i = 0; i < length; ++i) {
        const uint64_t place = static_cast<uint64_t>(values[i]) - low;
        const Block block = blocks[std::min<uint64_t>(place / 64, last)];
        const uint64_t up_to = block.bits << (63 - place % 64);
        const uint32_t id = block.before + std::popcount(up_to) - 1;
        const uint32_t is_found = -static_cast<uint32_t>(up_to >> 63 & valid[i]);
        out[i] = (id & is_found) | (otherwise & ~is_found);
      }
    });
  });
  return ids;
}

Result<BufferPtr> DenseKeys::Holds(const ArrayData& column) const {
  return VisitIntegerType(*column.type, [&]<typename T>(T) {
    return MakeBits(column.length, [values = column.GetValues<T>(1), blocks = blocks_.data(),
                                    last = blocks_.size() - 1, low = low_](int64_t i) {
      const uint64_t place = static_cast<uint64_t>(values[i]) - low;
      return blocks[std::min<uint64_t>(place / 64, last)].bits >> place % 64 & 1;
    });
  });
}

}  // namespace nested_arrow
