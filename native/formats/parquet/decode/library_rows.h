#pragma once

#include "formats/parquet/decode/leaf_reader.h"
#include "formats/parquet/row_group_reader.h"

namespace nested_arrow::parquet_decode {

// Chosen rows of a row group by way of libparquet, which decodes those between them too.
class LibraryRows {
 public:
  LibraryRows(const ParquetFile& file, FilePtr bytes, int group, bool incremental)
      : start_([=, &file] {
          return std::make_unique<RowGroupReader>(file, bytes, group, incremental);
        }) {}

  // Over `most_bytes` are a CapacityError. To go back before the rows of the last call is slow.
  Result<DataVector> Read(const RowChoice& rows, int64_t most_bytes);

 private:
  const std::function<std::unique_ptr<RowGroupReader>()> start_;
  std::unique_ptr<RowGroupReader> reader_;
  // From the first row of the last call on, by the row after each.
  std::map<int64_t, Data> batches_;
  int64_t first_kept_ = 0, decoded_ = 0;
};

}  // namespace nested_arrow::parquet_decode
