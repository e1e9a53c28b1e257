#pragma once

#include "formats/source.h"

namespace nested_arrow {

struct Text {
  // UTF-8, which may start with a byte-order mark and is not yet validated.
  StreamPtr stream;
  // Whether those are the input's own bytes, so that a position in one is a position in the other.
  bool verbatim;
};

// For detection, the input may well not be text.
enum class TextUse { kReading, kDetection };

// Undoes gzip or zstd, and converts from the byte-order mark's encoding, else from `encoding`.
Result<Text> OpenText(Input& input, arrow::MemoryPool* pool, const std::string& encoding,
                      StreamUse use, TextUse purpose = TextUse::kReading);

// Whether the first four bytes of an input mark it as compressed, or are a byte-order mark.
bool IsWrappedText(std::string_view head);

}  // namespace nested_arrow
