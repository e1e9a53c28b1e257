// Text in lines of fields, with a comma, semicolon, tab or bar between them.
#pragma once

#include "formats/writer.h"

namespace nested_arrow {

bool IsNamedAsCsv(std::string_view path);
// By its name and its first lines. `head` is its first four bytes.
Result<bool> IsCsv(Input& input, std::string_view head, const ReadOptions& options);

// The schema has the file's own columns, with the types that `options` gives or else inferred ones.
Result<SourcePtr> OpenCsv(const InputPtr& input, const ReadOptions& options);

Result<WriterPtr> MakeCsvWriter(const SchemaPtr& schema, SinkPtr sink, const WriteOptions& options);

}  // namespace nested_arrow
