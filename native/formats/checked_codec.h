#pragma once

#include <arrow/util/compression.h>

#include "base/common.h"

namespace nested_arrow {

// A codec whose zstd frames end in a checksum, as gzip's always do. Without one, a changed bit can
// read back as other values. Null for no compression.
inline Result<std::unique_ptr<arrow::util::Codec>> MakeCheckedCodec(
    arrow::Compression::type type, int level = arrow::util::kUseDefaultCompressionLevel) {
  if (type != arrow::Compression::ZSTD) return arrow::util::Codec::Create(type, level);
  // ZSTD_c_checksumFlag, from a header that libarrow does not ship.
  constexpr int kChecksumFlag = 201;
  arrow::util::ZstdCodecOptions options;
  options.compression_level = level;
  options.compression_context_params = {{kChecksumFlag, 1}};
  return arrow::util::Codec::Create(type, options);
}

}  // namespace nested_arrow
