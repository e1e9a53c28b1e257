#pragma once

#include "formats/source.h"

namespace nested_arrow {

struct Text {
  // UTF-8, which may start with a byte-order mark and is not yet validated.
  StreamPtr stream;
  // Whether those are the input's own bytes, so that a position in one is a position in the other.
  bool verbatim;
};

// Undoes gzip or zstd, and converts from UTF-16, UTF-32 or the given `encoding`.
Result<Text> OpenText(Input& input, arrow::MemoryPool* pool, const std::string& encoding,
                      StreamUse use);

// Whether the first four bytes of an input mark it as compressed, or as Unicode other than UTF-8.
bool IsWrappedText(std::string_view head);

}  // namespace nested_arrow
