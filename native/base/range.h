#pragma once

#include "base/common.h"

namespace nested_arrow {

// Rows, items or bytes from `begin` up to, but not including, `end`.
struct Range {
  int64_t begin = 0;
  int64_t end = 0;

  int64_t size() const { return end - begin; }
};

// Unless said otherwise: ascending, not overlapping, and none of them empty.
using Ranges = std::vector<Range>;

inline void AddRange(Ranges& ranges, Range range) {
  if (range.size() == 0) return;
  if (!ranges.empty() && ranges.back().end == range.begin) {
    ranges.back().end = range.end;
  } else {
    ranges.push_back(range);
  }
}

// What is left of `whole` without the gaps, which may reach beyond it.
inline Ranges Without(Range whole, std::span<const Range> gaps) {
  Ranges left;
  for (auto gap = std::ranges::upper_bound(gaps, whole.begin, {}, &Range::end);
       gap != gaps.end() && gap->begin < whole.end; ++gap) {
    AddRange(left, {whole.begin, std::max(whole.begin, gap->begin)});
    whole.begin = std::min(gap->end, whole.end);
  }
  AddRange(left, whole);
  return left;
}

inline int64_t TotalSize(const Ranges& ranges) {
  int64_t total = 0;
  for (const Range& range : ranges) total += range.size();
  return total;
}

}  // namespace nested_arrow
