#pragma once

#include "formats/parquet/file.h"
#include "formats/parquet/int96.h"

namespace nested_arrow {

// About the most bytes in a batch of this file.
int64_t BatchBytes(const ParquetFile& file);
// How many rows of a group to decode at a time.
int64_t RowsInBatch(const ParquetFile& file, int group);
// What the footer suggests that the leaves take in memory. Repeated text may take far more.
int64_t DecodedBytes(const ParquetFile& file, int group);
Status CheckCodec(const std::string& path, arrow::Compression::type codec);
// Names the leaf in a failure that its data is to blame for.
Status CannotDecode(const ParquetLeaf& leaf, int group, const Status& failure);

// Reads one row group by libparquet, as validated batches, each sized by the bytes of the one
// before, and smaller still if they overflow their offsets.
class RowGroupReader {
 public:
  // `chunks` holds at least the group's columns.
  RowGroupReader(const ParquetFile& file, FilePtr chunks, int group, bool incremental);

  // The next rows, or no batch at the end.
  Result<DataVector> Next();

 private:
  Status Start();
  Result<std::shared_ptr<arrow::RecordBatch>> NextFromLibrary();
  Result<Data> Decode();
  Result<Data> SettleTimes(const Data& decoded);
  Result<DataVector> Present(const Data& rows) const;
  Status Explain(const Status& failure) const;
  Status TryColumn(parquet::arrow::FileReader& reader, int column) const;

  const ParquetFile& file_;
  FilePtr chunks_;
  int group_;
  bool incremental_;
  int64_t group_rows_;
  int64_t most_rows_, batch_rows_;
  DataVector dictionaries_;
  int64_t delivered_ = 0;
  int64_t decoded_ = 0;
  std::unique_ptr<parquet::arrow::FileReader> reader_;
  std::unique_ptr<arrow::RecordBatchReader> batches_;
  TypePtr decoded_type_;
  // Both by position among the leaves that are read.
  std::vector<size_t> legacy_calendar_leaves_;
  std::map<size_t, Int96Column> int96_columns_;
};

}  // namespace nested_arrow
