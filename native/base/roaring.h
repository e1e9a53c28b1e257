// Roaring bitmaps in their portable forms, as Lance and Delta keep deleted rows.
#pragma once

#include "base/common.h"
#include "base/range.h"

namespace nested_arrow {

class RoaringParser {
 public:
  explicit RoaringParser(std::span<const uint8_t> bytes) : rest_(bytes) {}

  // A container of 16-bit values for each distinct upper half. `base` is added to them all.
  Status Parse32(int64_t base = 0);
  // One of those for each distinct upper half of 64 bits.
  Status Parse64();
  Ranges Finish() { return std::move(values_); }

 private:
  Result<const uint8_t*> Take(int64_t size);
  Status Add(Range range);
  Status ParseRuns(int64_t base);
  Status ParseValues(int64_t base, int64_t cardinality);

  std::span<const uint8_t> rest_;
  Ranges values_;
};

}  // namespace nested_arrow
