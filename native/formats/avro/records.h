// Avro's rows as Arrow's columns.
#pragma once

#include "formats/avro/container.h"
#include "formats/avro/schema.h"

namespace nested_arrow::avro {

// Gives a batch of bounded size at each call, and then null. It decompresses one block at a time.
using NextBatch = std::function<Result<Data>()>;

// `wanted` is the root's type less the fields to pass over.
NextBatch DecodeRecords(std::vector<Block> blocks, Decompress decompress, const SchemaNode& root,
                        TypePtr wanted, const Limits& limits);

}  // namespace nested_arrow::avro
