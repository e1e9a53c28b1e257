#include "io/input.h"

namespace nested_arrow {
namespace {

class Stored final : public Input {
 public:
  explicit Stored(Place file) : Input(std::move(file.path)), store_(std::move(file.store)) {}

  Result<ByteSourcePtr> Open() override { return store_->Open(name(), nullptr); }

 private:
  StorePtr store_;
};

class Bytes final : public Input {
 public:
  explicit Bytes(BufferPtr bytes) : Input("the given bytes"), bytes_(std::move(bytes)) {}

  Result<ByteSourcePtr> Open() override { return MemoryBytes(bytes_); }

 private:
  BufferPtr bytes_;
};

class Opened final : public Input {
 public:
  Opened(std::string name, ByteSourcePtr bytes)
      : Input(std::move(name)), bytes_(std::move(bytes)) {}

  Result<ByteSourcePtr> Open() override { return bytes_; }

 private:
  ByteSourcePtr bytes_;
};

}  // namespace

Result<FilePtr> Input::OpenFile(arrow::MemoryPool* pool) {
  ARROW_ASSIGN_OR_RAISE(auto bytes, Open());
  return bytes->AsFile(pool);
}

Result<StreamPtr> Input::OpenStream(arrow::MemoryPool* pool, StreamUse) { return OpenFile(pool); }

InputPtr FileInput(Place file) { return std::make_shared<Stored>(std::move(file)); }

InputPtr BytesInput(BufferPtr bytes) { return std::make_shared<Bytes>(std::move(bytes)); }

InputPtr OpenedInput(std::string name, ByteSourcePtr bytes) {
  return std::make_shared<Opened>(std::move(name), std::move(bytes));
}

Result<int64_t> ReadOnlyStream::Read(int64_t size, void* out) {
  ARROW_ASSIGN_OR_RAISE(int64_t count, ReadNext(size, static_cast<uint8_t*>(out)));
  position_ += count;
  return count;
}

Result<BufferPtr> ReadOnlyStream::Read(int64_t size) {
  ARROW_ASSIGN_OR_RAISE(auto buffer, arrow::AllocateResizableBuffer(size, pool_));
  ARROW_ASSIGN_OR_RAISE(int64_t count, Read(size, buffer->mutable_data()));
  ARROW_RETURN_NOT_OK(buffer->Resize(count));
  return BufferPtr(std::move(buffer));
}

}  // namespace nested_arrow
