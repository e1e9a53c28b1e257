#pragma once

#include "dataset/delta/replay.h"

namespace nested_arrow::delta {

// Refuses a table that asks more of a writer than is built here. `schema` is the one that it will
// have.
Status CheckWritable(const TableState& state, const arrow::Schema& schema, bool removes_rows);

// The action with the least protocol that allows the schema.
std::string ProtocolFor(const arrow::Schema& schema);

}  // namespace nested_arrow::delta
