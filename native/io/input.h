// Where bytes come from: a file in a store, memory, or a stream that can be read only once.
#pragma once

#include "io/store.h"

namespace nested_arrow {

using StreamPtr = std::shared_ptr<arrow::io::InputStream>;

struct StreamUse {
  // The input will be opened again, so a stream must keep what passes through.
  bool reread = true;
  // A read may return less than was asked for rather than wait for more.
  bool partial = false;
};

class Input {
 public:
  virtual ~Input() = default;

  // What messages call it.
  const std::string& name() const { return name_; }

  // False for a stream: Open must then first copy all of it aside.
  virtual bool seekable() const { return true; }
  virtual Result<ByteSourcePtr> Open() = 0;
  Result<FilePtr> OpenFile(arrow::MemoryPool* pool);
  virtual Result<StreamPtr> OpenStream(arrow::MemoryPool* pool, StreamUse use);

 protected:
  explicit Input(std::string name) : name_(std::move(name)) {}

 private:
  std::string name_;
};
using InputPtr = std::shared_ptr<Input>;

InputPtr FileInput(Place file);
InputPtr BytesInput(BufferPtr bytes);
// A file that is open already.
InputPtr OpenedInput(std::string name, ByteSourcePtr bytes);

// `pull` waits for the next piece of the stream, and gives null at its end.
InputPtr StreamInput(std::string name, std::string temp_dir,
                     std::function<Result<BufferPtr>()> pull);

// A base for streams that only need to say how to read.
class ReadOnlyStream : public arrow::io::InputStream {
 public:
  explicit ReadOnlyStream(arrow::MemoryPool* pool) : pool_(pool) {}

  Status Close() override { return Status::OK(); }
  bool closed() const override { return false; }
  Result<int64_t> Tell() const override { return position_; }
  Result<int64_t> Read(int64_t size, void* out) final;
  Result<BufferPtr> Read(int64_t size) final;

 protected:
  virtual Result<int64_t> ReadNext(int64_t size, uint8_t* out) = 0;

  int64_t position_ = 0;

 private:
  arrow::MemoryPool* pool_;
};

}  // namespace nested_arrow
