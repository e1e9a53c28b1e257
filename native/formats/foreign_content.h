// Sound files that cannot be read here are refused as what they are. `head` is their first 4 bytes.
#pragma once

#include "io/input.h"

namespace nested_arrow {

// Only JSON is read through gzip or zstd.
Status CheckNotCompressedWhole(Input& input, std::string_view head);

Status UnknownContent(std::string_view head);

}  // namespace nested_arrow
