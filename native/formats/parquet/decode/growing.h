#pragma once

#include "base/memory.h"

namespace nested_arrow::parquet_decode {

// The bytes that the leaves of one batch may still take. Past them, it is decoded as smaller ones.
using Allowance = std::atomic<int64_t>;

// Bytes whose final number is foreseen from those that are there, so that they seldom move.
class Growing {
 public:
  explicit Growing(arrow::MemoryPool* pool, Allowance* allowance = nullptr)
      : pool_(pool), allowance_(allowance) {}

  int64_t size() const { return size_; }
  const uint8_t* data() const { return data_; }

  // Adds room for `count` bytes, with slack after it. `progress` is how much of the whole, up to 1,
  // is thought to be there with them.
  Result<uint8_t*> Extend(int64_t count, double progress) {
    if (size_ + count + kSlack > capacity_) ARROW_RETURN_NOT_OK(Grow(size_ + count, progress));
    return data_ + std::exchange(size_, size_ + count);
  }

  Result<BufferPtr> Finish() {
    if (!buffer_ || capacity_ > size_ + size_ / 4 + 1024) return CopyToBuffer(data_, size_);
    ARROW_RETURN_NOT_OK(buffer_->Resize(size_, /*shrink_to_fit=*/false));
    return std::move(buffer_);
  }

 private:
  // Levels are looked at 64 at a time.
  static constexpr int64_t kSlack = 64;
  static constexpr double kMaxGuess = 32 << 20;

  Status Grow(int64_t needed, double progress) {
    const double foreseen = progress >= 1 ? needed : 1.06 * needed / std::max(progress, 1e-3);
    // A large buffer doubles at most, as the file may lie about what is to come.
    const double guess = std::min(foreseen, std::max(kMaxGuess, 2.0 * needed));
    const int64_t capacity =
        std::max<int64_t>({needed, int64_t(guess), size_ + size_ / 8}) + kSlack;
    if (allowance_ && (*allowance_ -= capacity - capacity_) < 0)
      return Status::CapacityError("the rows are too large for one batch");
    ARROW_ASSIGN_OR_RAISE(auto larger, arrow::AllocateResizableBuffer(capacity, pool_));
    std::copy_n(data_, size_, larger->mutable_data());
    buffer_ = std::move(larger);
    data_ = buffer_->mutable_data();
    capacity_ = capacity;
    return Status::OK();
  }

  arrow::MemoryPool* pool_;
  Allowance* allowance_;
  std::unique_ptr<arrow::ResizableBuffer> buffer_;
  uint8_t* data_ = nullptr;
  int64_t size_ = 0, capacity_ = 0;
};

}  // namespace nested_arrow::parquet_decode
