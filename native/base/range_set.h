#pragma once

#include "base/range.h"

namespace nested_arrow {

// A set of integers, as ranges in order that do not touch.
class RangeSet {
 public:
  using Range = nested_arrow::Range;

  RangeSet() = default;
  RangeSet(int64_t begin, int64_t end) { Add(begin, end); }

  const std::vector<Range>& ranges() const { return ranges_; }
  bool empty() const { return ranges_.empty(); }

  int64_t size() const {
    int64_t count = 0;
    for (const Range& range : ranges_) count += range.size();
    return count;
  }

  // `begin` is not below that of any earlier range.
  void Add(int64_t begin, int64_t end) {
    if (begin >= end) return;
    if (empty() || ranges_.back().end < begin) return ranges_.push_back({begin, end});
    ranges_.back().end = std::max(ranges_.back().end, end);
  }

  bool Overlaps(int64_t begin, int64_t end) const {
    const auto next = std::ranges::upper_bound(ranges_, begin, {}, &Range::end);
    return next != ranges_.end() && next->begin < end;
  }

  // Its members from the one at position `begin` up to that at `end`.
  RangeSet Slice(int64_t begin, int64_t end) const {
    RangeSet out;
    for (int64_t passed = 0; const Range& range : ranges_) {
      out.Add(range.begin + std::clamp<int64_t>(begin - passed, 0, range.size()),
              range.begin + std::clamp<int64_t>(end - passed, 0, range.size()));
      passed += range.size();
    }
    return out;
  }

  friend RangeSet operator|(const RangeSet& left, const RangeSet& right) {
    std::vector<Range> all;
    std::ranges::merge(left.ranges_, right.ranges_, std::back_inserter(all), {}, &Range::begin,
                       &Range::begin);
    RangeSet out;
    for (const Range& range : all) out.Add(range.begin, range.end);
    return out;
  }

  friend RangeSet operator&(const RangeSet& left, const RangeSet& right) {
    RangeSet out;
    auto a = left.ranges_.begin(), b = right.ranges_.begin();
    while (a != left.ranges_.end() && b != right.ranges_.end()) {
      out.Add(std::max(a->begin, b->begin), std::min(a->end, b->end));
      ++(a->end < b->end ? a : b);
    }
    return out;
  }

 private:
  std::vector<Range> ranges_;
};

}  // namespace nested_arrow
