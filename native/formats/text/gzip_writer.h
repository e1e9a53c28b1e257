// Compresses on all cores, but into one gzip member, since some readers stop after the first.
#pragma once

#include "base/memory.h"
#include "base/tasks.h"
#include "io/output.h"

namespace nested_arrow {

class GzipWriter {
 public:
  // libarrow's default is its slowest level.
  static constexpr int kLevel = 4;

  GzipWriter(SinkPtr sink, RunContextPtr run)
      : sink_(std::move(sink)), parts_(std::move(run), MemoryUse::kWriting) {}

  Status Write(std::string_view text);
  Status Finish();

 private:
  // Deflate blocks that end at a whole byte, and refer to nothing before them.
  struct Part {
    BufferPtr blocks;
    uint32_t crc = 0;
    int64_t text_bytes = 0;
  };

  static Result<Part> Deflate(const BufferPtr& text);
  Status SubmitWaiting();
  Status EmitOldest();

  SinkPtr sink_;
  ByteBuilder waiting_;
  OrderedTasks<Part> parts_;
  bool has_header_ = false;
  // Of the text that has been written. The size wraps, as gzip has it.
  uint32_t crc_ = 0, size_ = 0;
};

}  // namespace nested_arrow
