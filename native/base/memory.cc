#include "base/memory.h"

namespace nested_arrow {

Result<BufferPtr> Allocate(int64_t count, int64_t width) {
  int64_t size;
  if (count < 0 || __builtin_mul_overflow(count, width, &size) || size > kMaxInt64 / 2) {
    return Status::OutOfMemory("cannot allocate ", count, " values of ", width, " bytes");
  }
  ARROW_ASSIGN_OR_RAISE(auto buffer, AllocateResizable(size + kSlackBytes));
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

Result<std::shared_ptr<arrow::ResizableBuffer>> AllocateResizable(int64_t size) {
  return arrow::AllocateResizableBuffer(size, Pool());
}

}  // namespace nested_arrow
