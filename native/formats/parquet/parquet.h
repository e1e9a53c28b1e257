#pragma once

#include "formats/writer.h"

namespace nested_arrow {

Result<SourcePtr> OpenParquet(Input& input, const ReadOptions& options);
Result<WriterPtr> MakeParquetWriter(const SchemaPtr& schema, SinkPtr sink,
                                    const WriteOptions& options);

}  // namespace nested_arrow
