#include "base/pool.h"

#include <cstdlib>

#include "base/block_heap.h"

namespace nested_arrow {
namespace {

// Large buffers come from a BlockHeap, and small ones from malloc, which takes no shared lock.
class SharedPool final : public arrow::MemoryPool {
 public:
  Status Allocate(int64_t size, int64_t alignment, uint8_t** out) override {
    if (size < 0) return Status::Invalid("cannot allocate ", size, " bytes");
    uint8_t* const block = IsLarge(size, alignment) ? Large(size) : Small(size, alignment);
    if (!block) return Status::OutOfMemory("cannot allocate ", size, " bytes");
    *out = block;
    stats_.DidAllocateBytes(size);
    return Status::OK();
  }

  Status Reallocate(int64_t size, int64_t new_size, int64_t alignment, uint8_t** block) override {
    if (IsLarge(size, alignment) && IsLarge(new_size, alignment) &&
        ResizeLarge(*block, size, new_size)) {
      stats_.DidReallocateBytes(size, new_size);
      return Status::OK();
    }
    uint8_t* moved;
    ARROW_RETURN_NOT_OK(Allocate(new_size, alignment, &moved));
    std::memcpy(moved, *block, std::min(size, new_size));
    Free(std::exchange(*block, moved), size, alignment);
    return Status::OK();
  }

  void Free(uint8_t* block, int64_t size, int64_t alignment) override {
    if (IsLarge(size, alignment)) {
      HeapFor(size).Free(block, size);
    } else {
      std::free(reinterpret_cast<void**>(block)[-1]);
    }
    stats_.DidFreeBytes(size);
  }

  int64_t bytes_allocated() const override { return stats_.bytes_allocated(); }
  int64_t max_memory() const override { return stats_.max_memory(); }
  int64_t total_bytes_allocated() const override { return stats_.total_bytes_allocated(); }
  int64_t num_allocations() const override { return stats_.num_allocations(); }
  std::string backend_name() const override { return "nested-arrow"; }

 private:
  static bool IsLarge(int64_t size, size_t alignment) {
    return size >= 16 << 10 && alignment <= BlockHeap::kAlignment;
  }

  // In one heap, the few rows that a filter keeps would cut up the room that each row group needs.
  BlockHeap& HeapFor(size_t size) { return heaps_[size >= 256 << 10]; }

  // A heap's own lists may fail to grow.
  uint8_t* Large(size_t size) {
    return Catching([&] { return Result<uint8_t*>(HeapFor(size).Allocate(size)); })
        .ValueOr(nullptr);
  }
  bool ResizeLarge(uint8_t* block, size_t size, size_t new_size) {
    BlockHeap& heap = HeapFor(size);
    if (&heap != &HeapFor(new_size)) return false;
    return Catching([&] { return Result<bool>(heap.Resize(block, size, new_size)); })
        .ValueOr(false);
  }

  // What malloc gave is noted just before the block. Its own aligned calls are far slower.
  static uint8_t* Small(size_t size, size_t alignment) {
    alignment = std::max(alignment, BlockHeap::kAlignment);
    void* const given = std::malloc(size + alignment);
    if (!given) return nullptr;
    uint8_t* const block =
        static_cast<uint8_t*>(given) + alignment - reinterpret_cast<uintptr_t>(given) % alignment;
    reinterpret_cast<void**>(block)[-1] = given;
    return block;
  }

  BlockHeap heaps_[2];
  arrow::internal::MemoryPoolStats stats_;
};

class Capped final : public arrow::MemoryPool {
 public:
  explicit Capped(int64_t cap) : cap_(cap) {}

  Status Allocate(int64_t size, int64_t alignment, uint8_t** out) override {
    if (size > cap_) return AllocationOverLimit(size, cap_);
    return pool_->Allocate(size, alignment, out);
  }
  Status Reallocate(int64_t old_size, int64_t size, int64_t alignment, uint8_t** out) override {
    if (size > cap_) return AllocationOverLimit(size, cap_);
    return pool_->Reallocate(old_size, size, alignment, out);
  }
  void Free(uint8_t* buffer, int64_t size, int64_t alignment) override {
    pool_->Free(buffer, size, alignment);
  }
  int64_t bytes_allocated() const override { return pool_->bytes_allocated(); }
  int64_t total_bytes_allocated() const override { return pool_->total_bytes_allocated(); }
  int64_t num_allocations() const override { return pool_->num_allocations(); }
  std::string backend_name() const override { return pool_->backend_name(); }

 private:
  arrow::MemoryPool* pool_ = Pool();
  int64_t cap_;
};

// Without Pool(), if that is the same.
int64_t OfLibrary(int64_t (arrow::MemoryPool::*figure)() const) {
  const arrow::MemoryPool* library = arrow::default_memory_pool();
  return library == Pool() ? 0 : (library->*figure)();
}

}  // namespace

arrow::MemoryPool* Pool() {
  // Never destroyed: buffers and detached threads outlive every destructor.
  static arrow::MemoryPool* const pool =
      std::getenv("ARROW_DEFAULT_MEMORY_POOL") ? arrow::default_memory_pool() : new SharedPool;
  return pool;
}

int64_t AllocatedBytes() {
  return Pool()->bytes_allocated() + OfLibrary(&arrow::MemoryPool::bytes_allocated);
}

int64_t PeakAllocatedBytes() {
  return Pool()->max_memory() + OfLibrary(&arrow::MemoryPool::max_memory);
}

arrow::MemoryPool* CappedPool(int64_t max_allocation_bytes) {
  // Buffers point at their pool without owning it, so a pool is never destroyed.
  static auto* pools = new std::map<int64_t, Capped>;
  static std::mutex mutex;
  std::lock_guard lock(mutex);
  return &pools->try_emplace(max_allocation_bytes, max_allocation_bytes).first->second;
}

Status AllocationOverLimit(uint64_t size, int64_t max_allocation_bytes) {
  return Status::CapacityError("a buffer of ", size, " bytes is over the limit of ",
                               max_allocation_bytes,
                               "; raise limits.maxAllocationBytes if the input is sound");
}

}  // namespace nested_arrow
