// The schema under which rows are stored in a table.
#pragma once

#include "dataset/scan_file.h"

namespace nested_arrow::delta {

// The table with the fields that only `rows` has, at any depth, or a failure that names the first
// unless `may_extend`. A table that is yet to be made has no schemas. With column mapping, each new
// field takes the id after `last_id`.
Result<TableLog> WithFieldsOf(TableLog table, const TypePtr& rows, bool may_extend,
                              int64_t& last_id);

}  // namespace nested_arrow::delta
