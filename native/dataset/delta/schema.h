#pragma once

#include "dataset/scan_file.h"

namespace nested_arrow::delta {

// In the metadata of a physical field that was a float, and is a double.
constexpr const char* kWasFloat = "nested-arrow:was-float";

// Of a type with no parameters of its own, or else empty.
std::string PrimitiveName(const DataType& type);

// Sets both schemas from Spark's JSON. A field of a type that is not known here is unreadable.
Status ParseSchemas(TableLog& table);

}  // namespace nested_arrow::delta
