#pragma once

#include <numeric>

#include "base/common.h"

namespace nested_arrow {

// In letters added, dropped, changed or swapped with a neighbour, whatever their case.
inline size_t EditDistance(std::string_view a, std::string_view b) {
  const auto same = [&](size_t i, size_t j) {
    return std::tolower(a[i] & 0xFF) == std::tolower(b[j] & 0xFF);
  };
  std::vector<size_t> row(b.size() + 1), before = row, next = row;
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 0; i < a.size(); ++i) {
    next[0] = i + 1;
    for (size_t j = 0; j < b.size(); ++j) {
      next[j + 1] = std::min({next[j] + 1, row[j + 1] + 1, row[j] + !same(i, j)});
      if (i > 0 && j > 0 && same(i, j - 1) && same(i - 1, j))
        next[j + 1] = std::min(next[j + 1], before[j - 1] + 1);
    }
    before.swap(row);
    row.swap(next);
  }
  return row.back();
}

// Whether a name of that size, at that distance, is likely to be a slip for another.
inline bool IsSlip(size_t distance, size_t size) {
  return distance < size && distance <= std::clamp<size_t>(size / 3, 1, 4);
}

}  // namespace nested_arrow
