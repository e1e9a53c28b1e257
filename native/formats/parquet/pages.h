#pragma once

#include "formats/parquet/leaf_values.h"
#include "formats/parquet/levels.h"
#include "formats/parquet/page_writer.h"

namespace nested_arrow {

// Cuts a column chunk into pages of whole rows. Sets the bounds of `values`, and adds those of each
// page to `index` unless it is null.
Status WritePages(const ParquetLevels& levels, LeafValues& values, PageWriter& pages,
                  parquet::ColumnIndexBuilder* index);

}  // namespace nested_arrow
