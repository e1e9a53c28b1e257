#pragma once

#include "base/pool.h"

namespace nested_arrow {

// What an element is made from to leave it uninitialised.
struct Unset {
  // libc++ asks for this, though only the allocator makes elements.
  template <typename T>
  operator T() const {
    return T{};
  }
};

template <typename T>
struct PoolAllocator {
  using value_type = T;

  PoolAllocator() = default;
  template <typename Other>
  PoolAllocator(const PoolAllocator<Other>&) {}
  bool operator==(const PoolAllocator&) const = default;

  T* allocate(size_t count) {
    uint8_t* bytes;
    if (!Pool()->Allocate(count * sizeof(T), &bytes).ok()) throw std::bad_alloc();
    return reinterpret_cast<T*>(bytes);
  }
  void deallocate(T* values, size_t count) {
    Pool()->Free(reinterpret_cast<uint8_t*>(values), count * sizeof(T));
  }
  void construct(T*, Unset) {}
};

// A vector in the pool, which reuses pages and is counted by memoryUsage().
template <typename T>
using PoolVector = std::vector<T, PoolAllocator<T>>;

// As many of Unset as the distance between two of these.
struct UnsetIterator {
  using iterator_category = std::random_access_iterator_tag;
  using value_type = Unset;
  using reference = Unset;
  using pointer = void;
  using difference_type = ptrdiff_t;

  Unset operator*() const { return {}; }
  UnsetIterator& operator++() { return ++at, *this; }
  ptrdiff_t operator-(UnsetIterator other) const { return at - other.at; }
  bool operator==(const UnsetIterator&) const = default;

  ptrdiff_t at;
};

// A vector whose every element is going to be written, and so need not first be zero.
template <typename T>
PoolVector<T> Unfilled(int64_t count) {
  static_assert(std::is_trivially_copyable_v<T>);
  return PoolVector<T>(UnsetIterator{0}, UnsetIterator{count});
}

struct ByteBuilder : arrow::BufferBuilder {
  ByteBuilder() : BufferBuilder(Pool()) {}
};

// Spare bytes after every buffer from Allocate, so that short copies can be of one fixed size.
constexpr int64_t kSlackBytes = 32;

// An uninitialised buffer of `count` values of `width` bytes.
Result<BufferPtr> Allocate(int64_t count, int64_t width = 1);
Result<BufferPtr> AllocateZeros(int64_t count, int64_t width = 1);
Result<BufferPtr> CopyToBuffer(const void* bytes, int64_t size);
// One without slack.
Result<std::shared_ptr<arrow::ResizableBuffer>> AllocateResizable(int64_t size = 0);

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

template <typename T>
T LoadAt(const uint8_t* values, int64_t index) {
  return LoadUnaligned<T>(values + index * sizeof(T));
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
