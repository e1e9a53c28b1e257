#pragma once

#include <set>

#include "formats/source.h"

namespace nested_arrow::delta {

// Adds the paths of the fields outside lists that may hold NaN.
void FindNans(const Data& rows, std::set<std::string>& paths, const std::string& path = "");

// A new data file's statistics as the log has them. `row` is the physical type of its table.
Result<std::string> StatisticsFromFooter(ByteSourcePtr file, const DataType& row,
                                         const std::set<std::string>& with_nan,
                                         const RunContextPtr& run);

}  // namespace nested_arrow::delta
