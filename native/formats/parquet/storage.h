// Between Arrow's types and the fewer that Parquet has.
#pragma once

#include "values/types.h"

namespace nested_arrow {

// The row type to encode. Fails, by path, on what Parquet cannot hold. Only ordered dictionaries of
// text or bytes stay encoded. Intervals stay too: see intervals.h.
Result<TypePtr> ParquetStorageType(const TypePtr& row_type);

// Fails on a value that Parquet would cut short. `data` is concealed, and of a storage type.
Status CheckStorable(const ArrayData& data, const std::string& path = "");

// How many of Parquet's columns a type takes.
int CountLeaves(const DataType& type);
// How many come before those of the field that these child indices lead to.
int LeavesBefore(const DataType& type, std::span<const int> field);

// For storage types, whose leaves are Parquet's columns. Each goes through them in order.
Result<TypePtr> RewriteLeaves(const TypePtr& type, const FieldRewrite& rewrite);
FieldVector LeafFields(const DataType& type);
void CollectLeaves(const Data& data, DataVector& out);

}  // namespace nested_arrow
