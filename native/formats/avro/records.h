// Avro's rows as Arrow's columns.
#pragma once

#include "formats/avro/container.h"
#include "formats/avro/schema.h"

namespace nested_arrow::avro {

// The blocks are decompressed already. `wanted` is the root's type less the fields to pass over.
Result<DataVector> DecodeRecords(const std::vector<Block>& blocks, const SchemaNode& root,
                                 const TypePtr& wanted, const Limits& limits);

}  // namespace nested_arrow::avro
