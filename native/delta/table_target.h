#pragma once

#include "delta/table_options.h"

namespace nested_arrow::delta {

// Null if the destination need not be a table, and is none.
Result<std::unique_ptr<Target>> OpenTable(const TableOptions& options,
                                          const Destination& destination, const SchemaPtr& schema);

}  // namespace nested_arrow::delta
