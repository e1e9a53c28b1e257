#pragma once

#include "io/byte_source.h"
#include "platform/files.h"

namespace nested_arrow {

// Bytes that do not fit in memory, to be read back by this process. The file is made at the first
// Append and has no name, so it is gone however the process ends.
class SpillFile {
 public:
  // `folder` is empty for the system's. `what` starts the message of a failure, and `way_out` is
  // what else the user can do.
  SpillFile(std::string folder, const std::string& what,
            const std::string& way_out = "raise memoryLimit");

  int64_t size() const { return size_; }
  // Gives where they lie. For one thread at a time.
  Result<Range> Append(const arrow::Buffer& bytes);
  // For any thread.
  Result<BufferPtr> Read(Range range) const;
  Status Read(Range range, uint8_t* out) const;
  // All of the bytes, once the last are appended. They outlive this.
  Result<ByteSourcePtr> Open() const;

 private:
  std::string folder_, advice_;
  std::optional<File> file_;
  int64_t size_ = 0;
};

}  // namespace nested_arrow
