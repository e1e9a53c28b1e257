#pragma once

#include "base/common.h"

namespace nested_arrow {

// Runs `work`, which must not wait on a compute thread, for each index below `count`: on this
// thread, and on up to `width` - 1 of the compute pool that come free meanwhile. A compute task may
// call it, since it waits only for calls that are running. `bytes` is about how many they all
// handle. Gives the failure of the lowest index.
Status ShareWork(size_t count, size_t width, int64_t bytes,
                 const std::function<Status(size_t)>& work);

// The same for `work` that may wait, on up to `width` threads, of which this is one. After a
// failure no more is started.
Status SideBySide(size_t count, size_t width, const std::function<Status(size_t)>& work);

}  // namespace nested_arrow
