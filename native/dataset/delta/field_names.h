// Which field of a data file holds which field of its table.
#pragma once

#include "dataset/scan_file.h"

namespace nested_arrow::delta {

// For names that match in any letter case.
std::string LowerCase(const std::string& name);

// As Parquet has it, or empty.
std::string FieldIdOf(const arrow::Field& field);

// A file's row type with the table's names. A field that the table lacks has none of those.
TypePtr WithTableNames(const TypePtr& stored, const TableLog& table);

}  // namespace nested_arrow::delta
