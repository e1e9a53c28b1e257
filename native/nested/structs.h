#pragma once

#include "nested/layout.h"

namespace nested_arrow {

// An equal array at offset 0, with the slice moved into its buffers and direct children. Only
// bitmaps that start inside a byte are copied. A run-end encoded array keeps its offset.
Result<Data> NormalizeSlicing(const Data& data);

// `data` with a null wherever `validity`, which starts at bit 0, has a zero.
Result<Data> MaskNulls(const Data& data, const BufferPtr& validity);

// The children of a struct with its slice and nulls applied: StructArray::Flatten, but right for
// unions and runs too, and at a cost that follows the slice.
Result<DataVector> FlattenStruct(const Data& data);
Result<Data> FlattenedField(const Data& data, int index);

// An equal struct whose direct children are null wherever it is.
Result<Data> PushdownNulls(const Data& data);

// RecordBatch::FromStructArray. If the struct has nulls, every field becomes nullable.
Result<Data> BatchFromStruct(const Data& data);

}  // namespace nested_arrow
