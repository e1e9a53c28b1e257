// A checkpoint has all that a table's log says up to some version, as one Parquet file.
#pragma once

#include "dataset/delta/replay.h"

namespace nested_arrow::delta {

// Whether the commit `version`, which follows `before`, should get one.
bool IsCheckpointDue(const TableState& before, int64_t version);

Status WriteCheckpoint(const Place& table, int64_t version, const RunContextPtr& run);

// In milliseconds, how long the table asks that removed files be kept. A week if it does not say,
// and for good if that is not understood.
int64_t RetentionOf(const TableMetadata& metadata);

}  // namespace nested_arrow::delta
