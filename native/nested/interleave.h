// Gather, from many arrays at once.
#pragma once

#include "nested/selection.h"

namespace nested_arrow {

// Which slots of which arrays to copy, in order.
class Picks {
 public:
  // One whose source is negative stands for nulls.
  struct Stretch {
    int64_t start;
    int32_t source, length;
  };

  void Reserve(int64_t stretches) { stretches_.reserve(stretches); }

  void Add(int32_t source, int64_t start, int64_t length = 1) {
    if (length == 0) return;
    length_ += length;
    has_nulls_ |= source < 0;
    if (!stretches_.empty()) {
      Stretch& last = stretches_.back();
      if (last.source == source && (source < 0 || last.start + last.length == start) &&
          last.length + length <= kMaxInt32) {
        last.length += length;
        return;
      }
    }
    for (; length > kMaxInt32; start += kMaxInt32, length -= kMaxInt32) {
      stretches_.push_back({start, source, kMaxInt32});
    }
    stretches_.push_back({start, source, static_cast<int32_t>(length)});
  }
  // The same for one slot that is unlikely to follow the last.
  void AddApart(int32_t source, int64_t index) {
    ++length_;
    stretches_.push_back({index, source, 1});
  }
  void AddNull() { Add(-1, 0); }

  int64_t length() const { return length_; }
  bool has_nulls() const { return has_nulls_; }
  std::span<const Stretch> stretches() const { return stretches_; }

 private:
  PoolVector<Stretch> stretches_;
  int64_t length_ = 0;
  bool has_nulls_ = false;
};

// A copy of the picked slots of `sources`, which have `type`. Fails with a CapacityError if the
// result would overflow its offsets.
Result<Data> Interleave(const TypePtr& type, const DataVector& sources, const Picks& picks);

}  // namespace nested_arrow
