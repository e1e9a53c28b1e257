// Arrow's IPC file and stream formats.
#pragma once

#include "formats/writer.h"

namespace nested_arrow {

Result<SourcePtr> OpenIpcFile(Input& input, const ReadOptions& options);
Result<SourcePtr> OpenIpcStream(Input& input, const ReadOptions& options);
Result<WriterPtr> MakeIpcWriter(const SchemaPtr& schema, SinkPtr sink, const WriteOptions& options);

}  // namespace nested_arrow
