// Delta Lake tables.
#pragma once

#include "dataset/delta/actions.h"
#include "dataset/scan_file.h"

namespace nested_arrow::delta {

// Adds the table and its files, or nothing. `partitions` are those of the folders above it.
Status AddTable(const Place& table, const std::vector<Partition>& partitions,
                const ReadOptions& options, Snapshot& snapshot);

Result<std::vector<ScanFile>> FilesToScan(const Place& place, const TableLogPtr& table,
                                          std::vector<DataFile> files);

// It has its table's schema.
Result<SourcePtr> OpenDataFile(const ScanFile& file, const StorePtr& store, const InputPtr& input,
                               ReadOptions options);

}  // namespace nested_arrow::delta
