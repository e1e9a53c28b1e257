#pragma once

#include <arrow/util/io_util.h>
#include <unistd.h>

#include "base/common.h"

namespace nested_arrow {

// The failure that `errno` describes. It reaches JS with Node's code for it.
inline Status SystemError(const char* action, const std::string& path) {
  return arrow::internal::IOErrorFromErrno(errno, "cannot ", action, " '", path, "'");
}

class Descriptor {
 public:
  explicit Descriptor(int fd = -1) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor() {
    if (fd_ >= 0) ::close(fd_);
  }

  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_;
};

inline Status WriteFully(int fd, const void* bytes, int64_t size, const std::string& path) {
  for (auto* next = static_cast<const char*>(bytes); size > 0;) {
    const ssize_t written = ::write(fd, next, size);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return SystemError("write", path);
    next += written;
    size -= written;
  }
  return Status::OK();
}

}  // namespace nested_arrow
