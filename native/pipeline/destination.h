#pragma once

#include "formats/writer.h"

namespace nested_arrow {

// A write in progress. Destroying it before Commit leaves no trace at a path.
class Target {
 public:
  virtual ~Target() = default;
  virtual Status Write(const Data& batch) = 0;
  virtual Status Finish() = 0;
  // Makes the finished output visible.
  virtual Status Commit() = 0;
  virtual int64_t bytes_written() const = 0;
};

struct Destination {
  // One of these two.
  std::string path;
  std::function<Status(BufferPtr)> push;

  WriteOptions options;
  // If unset, a file is replaced and a directory is not.
  std::optional<bool> replace;

  Result<std::unique_ptr<Target>> Open(const SchemaPtr& schema) const;
};

}  // namespace nested_arrow
