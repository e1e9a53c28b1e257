// What the process is allowed to use.
#pragma once

#include <cstdint>

namespace nested_arrow {

// The cores that it may run on, or fewer if a container's CPU quota says so.
int UsableCores();

// The bytes that `ulimit -d` and `ulimit -v` leave it, or the largest int64 if neither is set.
int64_t MemoryLeftByRlimits();

}  // namespace nested_arrow
