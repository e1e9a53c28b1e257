#pragma once

#include "base/common.h"

namespace nested_arrow {

// Where all buffers come from. It is Arrow's default pool if ARROW_DEFAULT_MEMORY_POOL is set.
arrow::MemoryPool* Pool();

// These include what libarrow took from its default pool.
int64_t AllocatedBytes();
int64_t PeakAllocatedBytes();

// Pool() behind a cap on each allocation. It lives as long as the process.
arrow::MemoryPool* CappedPool(int64_t max_allocation_bytes);
Status AllocationOverLimit(uint64_t size, int64_t max_allocation_bytes);

}  // namespace nested_arrow
