// Between Arrow's types and the fewer that Parquet has. The Arrow schema travels in the file's
// metadata, so that reading can undo what writing converted.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// The row type to hand to libparquet. Fails, by path, on what Parquet cannot hold.
Result<TypePtr> ParquetStorageType(const TypePtr& row_type);

// The row type to record in the file, and the way back. The fixed-size lists that libparquet cannot
// read become plain ones, with the size in their metadata.
Result<TypePtr> RecordedType(const TypePtr& row_type);
Result<TypePtr> OriginalType(const TypePtr& recorded);
Status RecordSchema(const arrow::Schema& schema, arrow::KeyValueMetadata& file_metadata);

// The type to present, given the one that libparquet reads and the one that was recorded.
TypePtr RestoredType(const TypePtr& read, const TypePtr& recorded);

// The leaves of an array, in the order of Parquet's columns.
void CollectLeaves(const Data& data, DataVector& out);

}  // namespace nested_arrow
