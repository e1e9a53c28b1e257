// Parquet's logical types that no Arrow type stands for. They travel in a field's metadata: UUID
// and JSON as Arrow's extension types, and the others under keys of ours. So do field ids.
#pragma once

#include <parquet/schema.h>

#include "base/common.h"

namespace nested_arrow {

constexpr const char* kFieldIdKey = "PARQUET:field_id";

// The leaf `field`, with what its type does not say of `column`.
FieldPtr WithAnnotation(const FieldPtr& field, const parquet::ColumnDescriptor& column);

// The row type with each interval as the bytes that hold it, which ask for INTERVAL.
TypePtr WithStoredIntervals(const TypePtr& row_type);

// The row type less those marks, on the fields that are intervals and so need none.
TypePtr WithoutIntervalMarks(const TypePtr& row_type);

// Fields from several files, or copies of one, may share an id. Only the first keeps it.
TypePtr WithDistinctFieldIds(const TypePtr& row_type);

// Whether the field is text that was read from an ENUM.
bool IsEnum(const arrow::Field& field);

// `plain`, whose columns are the leaves of `row_type`, with the logical types that these ask for.
std::shared_ptr<parquet::SchemaDescriptor> Annotated(const parquet::SchemaDescriptor& plain,
                                                     const TypePtr& row_type);

}  // namespace nested_arrow
