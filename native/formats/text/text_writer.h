#pragma once

#include "formats/writer.h"

namespace nested_arrow {

struct TextLayout {
  std::string opening;
  std::string closing;
  // How many bytes to leave off the very first rows, which start with a separator as all do.
  int64_t separator_bytes = 0;
  // Thread-safe.
  std::function<Result<BufferPtr>(const Data& rows)> encode;
};

// Encodes slices of rows in parallel, and writes them in order.
Result<WriterPtr> MakeTextWriter(TextLayout layout, SinkPtr sink, const WriteOptions& options);

}  // namespace nested_arrow
