// Parquet, Arrow and Lance hold a Variant as a struct whose field is marked
// `arrow.parquet.variant`. Their readers and writers see only that. What is here stands between
// them and everything else. It is also where the mark of a UUID becomes its type, and back.
#pragma once

#include "formats/writer.h"

namespace nested_arrow {

bool IsMarkedVariant(const arrow::Field& field);
FieldPtr MarkedVariant(const FieldPtr& field);

// The row type in which stored rows are given out. It is `stored` itself if that has no Variant
// or UUID.
// One stays a struct if `options` ask for its stored parts.
TypePtr WithVariantTypes(const TypePtr& stored, const ReadOptions& options);
// Appends a batch under such a type, in parts if one array cannot hold it.
Status WithVariantValues(const Data& stored, const TypePtr& type, const Limits& limits,
                         DataVector& out);

SourcePtr ReadingVariants(SourcePtr source, const ReadOptions& options);

// Calls `make` with the schema to store, and gives a writer that takes batches of `schema`.
Result<WriterPtr> WritingVariants(const SchemaPtr& schema,
                                  const std::function<Result<WriterPtr>(const SchemaPtr&)>& make);

// The same in two steps, for a writer that its maker must keep hold of.
SchemaPtr WithStoredVariants(const SchemaPtr& schema);
Result<Data> WithStoredValues(const Data& batch, const TypePtr& stored);

}  // namespace nested_arrow
