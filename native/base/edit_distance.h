#pragma once

#include <numeric>

#include "base/common.h"

namespace nested_arrow {

// In letters added, dropped or changed, whatever their case.
inline size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 0; j < b.size(); ++j) {
      const bool same = std::tolower(letter & 0xFF) == std::tolower(b[j] & 0xFF);
      const size_t best = std::min({row[j] + 1, row[j + 1] + 1, diagonal + !same});
      diagonal = std::exchange(row[j + 1], best);
    }
  }
  return row.back();
}

// Whether a name of that size, at that distance, is likely to be a slip for another.
inline bool IsSlip(size_t distance, size_t size) {
  return distance <= (size < 3 ? 1 : std::clamp<size_t>(size / 3, 2, 4));
}

}  // namespace nested_arrow
