// The schema under which rows are stored in a table.
#pragma once

#include "dataset/scan_file.h"

namespace nested_arrow::delta {

// The table with the fields that only `rows` has, at any depth, or a failure that names the first
// unless `may_extend`. A table that is yet to be made has no schemas. With column mapping, each new
// field takes the id after `last_id`, and a name made of that and `token`, so that all the shards
// of a job name it alike.
Result<TableLog> WithFieldsOf(TableLog table, const TypePtr& rows, bool may_extend,
                              int64_t& last_id, const std::string& token);

// Whether files of the physical type `written` are sound in a table of the physical type `table`.
bool HoldsFilesOf(const DataType& table, const DataType& written);

}  // namespace nested_arrow::delta
