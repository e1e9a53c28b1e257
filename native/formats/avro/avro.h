// Avro object container files, which are only read.
#pragma once

#include "formats/source.h"

namespace nested_arrow {

constexpr std::string_view kAvroMagic = "Obj\x01";

Result<SourcePtr> OpenAvro(Input& input, const ReadOptions& options);

}  // namespace nested_arrow
