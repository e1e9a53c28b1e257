#pragma once

#include "base/raw_json.h"
#include "dataset/delta/replay.h"

namespace nested_arrow::delta {

// Refuses a table whose protocol has a feature that is not known here. That is enough for a commit
// that changes no row, and for a vacuum.
Status CheckWriterProtocol(const TableState& state);

// Also refuses one that asks more of a change to its rows than is built here.
Status CheckWritable(const TableState& state, bool removes_rows);

// The least protocol that allows the schema, and all that `own` does. Missing if that is `own`,
// which is null for a new table.
RawJson ProtocolFor(const arrow::Schema& schema, const Protocol* own);

}  // namespace nested_arrow::delta
