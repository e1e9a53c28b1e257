#pragma once

#include <arrow/stl_allocator.h>

#include "base/common.h"

namespace nested_arrow {

// A vector in Arrow's pool, which reuses pages and is counted by memoryUsage().
template <typename T>
using PoolVector = std::vector<T, arrow::stl::allocator<T>>;

// Spare bytes after every buffer from Allocate, so that short copies can be of one fixed size.
constexpr int64_t kSlackBytes = 32;

// An uninitialised buffer of `count` values of `width` bytes.
Result<BufferPtr> Allocate(int64_t count, int64_t width = 1);
Result<BufferPtr> AllocateZeros(int64_t count, int64_t width = 1);
Result<BufferPtr> CopyToBuffer(const void* bytes, int64_t size);

// The default pool behind a cap on each allocation. It lives as long as the process.
arrow::MemoryPool* CappedPool(int64_t max_allocation_bytes);
Status AllocationOverLimit(uint64_t size, int64_t max_allocation_bytes);

template <typename T>
T* MutableValues(const BufferPtr& buffer) {
  return reinterpret_cast<T*>(buffer->mutable_data());
}

template <typename T>
T LoadUnaligned(const void* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof(T));
  return value;
}

// Copies `size` bytes to a target with slack. Short values dominate, and a call to memcpy would
// cost more than they do.
inline void CopyWithSlack(uint8_t* target, const uint8_t* source, int64_t size,
                          const uint8_t* source_end) {
  if (size <= kSlackBytes && source_end - source >= kSlackBytes) {
    std::memcpy(target, source, kSlackBytes);
  } else if (size > 0) {
    std::memcpy(target, source, size);
  }
}

}  // namespace nested_arrow
