// What a log says of the values in each file.
#pragma once

#include "base/range_set.h"
#include "dataset/delta/actions.h"
#include "dataset/scan_file.h"

namespace nested_arrow::delta {

// Drops the statistics that contradict themselves, and takes each file's rows from the others.
void AdmitStatistics(std::span<ScanFile> files);

// The positions of those files of one table, at least one, in which the conditions may all be true.
RangeSet FilesThatMayMatch(std::span<const ScanFile> files, const std::vector<ExprPtr>& conditions);

// `column` is physical. Nothing for null. The text casts to the column's type.
std::optional<std::string> PartitionValue(const DataFile& file, const arrow::Field& column);

}  // namespace nested_arrow::delta
