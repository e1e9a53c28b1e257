#pragma once

#include <arrow/util/bit_run_reader.h>

#include "base/memory.h"
#include "nested/layout.h"

namespace nested_arrow {

// Which slots of an array to copy, in order. Long stretches are kept as runs and scattered picks
// as indices. A negative start or index stands for null.
class Selection {
 public:
  Selection() = default;
  Selection(PoolVector<int64_t> indices, bool has_nulls)
      : indices_(std::move(indices)), length_(indices_.size()), has_nulls_(has_nulls) {}

  // The slots whose bit is set.
  static Selection FromBits(const uint8_t* bits, int64_t offset, int64_t length);

  // Adds a run to a selection that was not made from indices.
  void Add(int64_t start, int64_t length) {
    if (length == 0) return;
    length_ += length;
    has_nulls_ |= start < 0;
    if (!runs_.empty()) {
      Run& last = runs_.back();
      if (last.start < 0 ? start < 0 : last.start + last.length == start) {
        last.length += length;
        return;
      }
    }
    runs_.push_back({start, length});
  }
  void AddNulls(int64_t length) { Add(-1, length); }

  int64_t length() const { return length_; }
  bool has_nulls() const { return has_nulls_; }
  // Empty unless the selection was made from them.
  std::span<const int64_t> indices() const { return indices_; }

  // The one stretch of real slots that this selects, if that is all it does.
  std::optional<Run> AsRange() const {
    if (length_ == 0) return Run{0, 0};
    if (runs_.size() == 1 && !has_nulls_) return runs_[0];
    return std::nullopt;
  }

  // Calls `visit(start, length)`. Inlining gives indices a loop in which the length is 1.
  template <typename Visit>
  [[gnu::flatten]] void ForEachRun(Visit&& visit) const {
    for (const int64_t index : indices_) visit(index, int64_t{1});
    for (const Run& run : runs_) visit(run.start, run.length);
  }

  // Calls `visit(index)`.
  template <typename Visit>
  void ForEachIndex(Visit&& visit) const {
    ForEachRun([&](int64_t start, int64_t length) {
      for (int64_t i = 0; i < length; ++i) visit(start < 0 ? start : start + i);
    });
  }

 private:
  PoolVector<int64_t> indices_;
  PoolVector<Run> runs_;
  int64_t length_ = 0;
  bool has_nulls_ = false;
};

inline Selection Selection::FromBits(const uint8_t* bits, int64_t offset, int64_t length) {
  Selection out;
  arrow::internal::VisitSetBitRunsVoid(bits, offset, length,
                                       [&](int64_t start, int64_t run) { out.Add(start, run); });
  return out;
}

}  // namespace nested_arrow
