// Arrow's IPC file and stream formats.
#pragma once

#include "formats/file_rows.h"
#include "formats/writer.h"

namespace nested_arrow {

// Whether it is a stream from before Arrow 0.15, which has no marker. `head` is its first four
// bytes.
Result<bool> IsOldIpcStream(Input& input, std::string_view head, const ReadOptions& options);

Result<SourcePtr> OpenIpcFile(Input& input, const ReadOptions& options);
Result<FileRows> OpenIpcRows(const InputPtr& input, const ReadOptions& options,
                             const FieldChoice& choose);
Result<SourcePtr> OpenIpcStream(Input& input, const ReadOptions& options);
Result<WriterPtr> MakeIpcWriter(const SchemaPtr& schema, SinkPtr sink, const WriteOptions& options);

}  // namespace nested_arrow
