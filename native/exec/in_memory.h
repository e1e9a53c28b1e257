// Tables in memory as sources, and their conversion to and from bytes on the calling thread.
#pragma once

#include "formats/writer.h"
#include "nested/chunks.h"

namespace nested_arrow {

SourcePtr TableSource(Chunks table);

// `pull` waits for the next table, or gives nothing at the end. The first sets the schema, and the
// rest have the same, unless one with no chunks declares another. That is only for a plan that
// writes text and computes nothing, since a step is bound to the first.
Result<SourcePtr> TableSequenceSource(std::function<Result<std::optional<Chunks>>()> pull);

Result<Chunks> ReadIpcBytes(BufferPtr bytes, const ReadOptions& options);
Result<BufferPtr> WriteToBytes(const Chunks& table, const WriteOptions& options);

}  // namespace nested_arrow
