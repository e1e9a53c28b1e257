#pragma once

#include <numeric>

#include "base/memory.h"

namespace nested_arrow {

// A counting sort: the slots that have each of `count` ids, in their order.
struct Buckets {
  // Where each bucket starts among the slots, and then their end.
  PoolVector<int64_t> starts, slots;

  template <typename Id>
  Buckets(const PoolVector<Id>& ids, int64_t count)
      : starts(count + 2), slots(Unfilled<int64_t>(ids.size())) {
    // Counted two places on, so that placing the slots moves each start to where it belongs.
    for (const Id id : ids) ++starts[id + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (size_t i = 0; i < ids.size(); ++i) slots[starts[ids[i] + 1]++] = i;
    starts.pop_back();
  }

  std::span<int64_t> operator[](int64_t id) {
    return {slots.data() + starts[id], slots.data() + starts[id + 1]};
  }
};

}  // namespace nested_arrow
