#include "base/memory.h"

namespace nested_arrow {
namespace {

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
  arrow::MemoryPool* pool_ = arrow::default_memory_pool();
  int64_t cap_;
};

}  // namespace

Result<BufferPtr> Allocate(int64_t count, int64_t width) {
  int64_t size;
  if (count < 0 || __builtin_mul_overflow(count, width, &size) || size > kMaxInt64 / 2) {
    return Status::OutOfMemory("cannot allocate ", count, " values of ", width, " bytes");
  }
  ARROW_ASSIGN_OR_RAISE(auto buffer, arrow::AllocateResizableBuffer(size + kSlackBytes));
  ARROW_RETURN_NOT_OK(buffer->Resize(size, /*shrink_to_fit=*/false));
  return BufferPtr(std::move(buffer));
}

Result<BufferPtr> AllocateZeros(int64_t count, int64_t width) {
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(count, width));
  std::memset(buffer->mutable_data(), 0, buffer->size());
  return buffer;
}

Result<BufferPtr> CopyToBuffer(const void* bytes, int64_t size) {
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(size));
  if (size > 0) std::memcpy(buffer->mutable_data(), bytes, size);
  return buffer;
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
