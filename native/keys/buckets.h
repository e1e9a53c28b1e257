#pragma once

#include <numeric>

#include "base/memory.h"

namespace nested_arrow {

// Writes items to `out` by their ids, which are below `count`, and gives where each id starts, and
// then the end. `for_each(visit)` calls `visit(id, item)` for each of them in order, and runs
// twice.
template <typename Item, typename ForEach>
PoolVector<int64_t> CountingSort(int64_t count, Item* out, ForEach for_each) {
  // Counted two places on, so that placing the items moves each start to where it belongs.
  PoolVector<int64_t> starts(count + 2);
  for_each([&](size_t id, const Item&) { ++starts[id + 2]; });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for_each([&](size_t id, const Item& item) { out[starts[id + 1]++] = item; });
  starts.pop_back();
  return starts;
}

// The slots that have each of `count` ids, in their order.
struct Buckets {
  // Where each bucket starts among the slots, and then their end.
  PoolVector<int64_t> starts, slots;

  template <typename Id>
  Buckets(const PoolVector<Id>& ids, int64_t count) : slots(Unfilled<int64_t>(ids.size())) {
    starts = CountingSort(count, slots.data(), [&](auto visit) {
      for (size_t i = 0; i < ids.size(); ++i) visit(ids[i], i);
    });
  }

  std::span<int64_t> operator[](int64_t id) {
    return {slots.data() + starts[id], slots.data() + starts[id + 1]};
  }
};

}  // namespace nested_arrow
