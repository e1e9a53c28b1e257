#pragma once

#include <arrow/io/interfaces.h>

#include "base/range.h"

namespace nested_arrow {

using FilePtr = std::shared_ptr<arrow::io::RandomAccessFile>;

// The bytes of one open file, wherever it is. Replacing the file does not change them: reads give
// the version that was opened, or fail. Thread-safe.
class ByteSource : public std::enable_shared_from_this<ByteSource> {
 public:
  virtual ~ByteSource() = default;

  int64_t size() const { return size_; }
  // Differs once the file is replaced. Empty if the store cannot tell.
  const std::string& version() const { return version_; }
  // For a copy, which has the version of its original. Only before it is shared.
  void set_version(std::string version) { version_ = std::move(version); }

  // A remote read takes long enough that many should be in flight at once. A local one is made by
  // the thread that needs it, which spares two thread hops and leaves the bytes in its cache.
  virtual bool remote() const { return false; }

  // Fills `out` with exactly these bytes, which lie inside the file. It may wait.
  virtual Status Read(Range range, uint8_t* out) = 0;
  // The same for a local source, but gives false rather than wait for a disk.
  virtual Result<bool> ReadIfAtHand(Range range, uint8_t* out);
  // The same for bytes that are not used until a later Read or ReadIfAtHand has succeeded. That one
  // also shows that the file has not changed.
  virtual Result<bool> ReadFirstIfAtHand(Range range, uint8_t* out) {
    return ReadIfAtHand(range, out);
  }
  // Says that these bytes will soon be read.
  virtual void Prefetch(Range) {}

  // All of the bytes, if they are in memory or mapped.
  virtual BufferPtr memory() const { return nullptr; }

  // For libarrow and libparquet, whose reads wait.
  virtual Result<FilePtr> AsFile(arrow::MemoryPool* pool);

 protected:
  explicit ByteSource(int64_t size, std::string version = "")
      : size_(size), version_(std::move(version)) {}

 private:
  const int64_t size_;
  std::string version_;
};
using ByteSourcePtr = std::shared_ptr<ByteSource>;

// The failure, with ESTALE, of a read whose version is gone.
Status FileChanged(const std::string& path);

class File;
Result<ByteSourcePtr> FileBytes(File file, bool memory_map = false);

ByteSourcePtr MemoryBytes(BufferPtr bytes, std::string version = "");

// `read` may wait, and is called from several threads at once.
ByteSourcePtr RemoteBytes(int64_t size, std::function<Status(Range, uint8_t*)> read);

// A file of `size` bytes, of which only these parts can be read, and never with a wait.
FilePtr FetchedFile(int64_t size, const Ranges& ranges, std::vector<BufferPtr> parts);

}  // namespace nested_arrow
