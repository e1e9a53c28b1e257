#pragma once

#include <parquet/column_writer.h>

#include "formats/parquet/leaf_values.h"
#include "formats/parquet/levels.h"

namespace nested_arrow {

// Cuts a column chunk into pages of whole rows, and closes `pages`, which compresses and frames
// them. Returns the bytes that they took before compression.
Result<int64_t> WritePages(const ParquetLevels& levels, const LeafValues& values,
                           parquet::PageWriter& pages);

}  // namespace nested_arrow
