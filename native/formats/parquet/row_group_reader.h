#pragma once

#include <parquet/arrow/reader.h>

#include "formats/parquet/int96.h"
#include "formats/source.h"

namespace nested_arrow {

// What the readers of one file's row groups share.
struct ParquetFile {
  FilePtr file;
  std::shared_ptr<parquet::FileMetaData> metadata;
  ReadOptions options;
  arrow::TimeUnit::type int96_unit = arrow::TimeUnit::MICRO;

  // The columns to read, and the row type to present them in.
  std::vector<int> leaves;
  TypePtr type;

  // `incremental` reads pages as they are needed, and decodes columns in parallel, which waits.
  parquet::ReaderProperties Properties(bool incremental) const;
  Result<std::unique_ptr<parquet::arrow::FileReader>> OpenReader(int64_t batch_rows,
                                                                 bool incremental) const;
};

// Reads one row group as validated batches, which it makes smaller if they overflow their offsets.
class RowGroupReader {
 public:
  RowGroupReader(const ParquetFile& file, int group, bool incremental);

  // Null at the end.
  Result<Data> Next();

 private:
  Status Start();
  Result<Data> Decode();

  const ParquetFile& file_;
  int group_;
  bool incremental_;
  int64_t group_rows_;
  int64_t batch_rows_;
  int64_t delivered_ = 0;
  int64_t decoded_ = 0;
  std::unique_ptr<parquet::arrow::FileReader> reader_;
  std::unique_ptr<arrow::RecordBatchReader> batches_;
  // By position among the leaves that are read.
  std::map<size_t, Int96Column> int96_columns_;
};

}  // namespace nested_arrow
