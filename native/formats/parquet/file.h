#pragma once

#include <parquet/arrow/reader.h>

#include "formats/parquet/footer.h"
#include "formats/parquet/spark_calendar.h"

namespace nested_arrow {

// One of Parquet's columns.
struct ParquetLeaf {
  int column;
  std::string path;
  // What libparquet decodes it to is given this type, of the same layout, before it is validated.
  TypePtr type;
};

// What the readers of one file's row groups share.
struct ParquetFile {
  static Result<ParquetFile> Open(ByteSourcePtr bytes, const ReadOptions& options);

  // The first row of each row group, and then the end of the last.
  Result<std::vector<int64_t>> GroupStarts() const;

  void Prune(const Projection& projection);

  // The bytes of a row group that `leaves` need. A column whose place is unsound is left out.
  Ranges ChunksOf(int group) const;
  // Where a chunk lies, unless that is outside the file. `padded` adds the bytes that it may have
  // beyond its stated length.
  std::optional<Range> PlaceOf(const parquet::ColumnChunkMetaData& chunk, bool padded) const;

  // `file` has at least the chunks that will be read. `incremental` reads pages as they are needed,
  // and waits.
  std::unique_ptr<parquet::ParquetFileReader> OpenPages(FilePtr file, bool incremental) const;
  Result<std::unique_ptr<parquet::arrow::FileReader>> OpenReader(FilePtr file, int64_t batch_rows,
                                                                 bool incremental) const;

  ByteSourcePtr bytes;
  ReadOptions options;
  std::shared_ptr<parquet::FileMetaData> metadata;
  SparkCalendar calendar;

  // The columns to read, and the row type to present them in.
  std::vector<ParquetLeaf> leaves;
  TypePtr type;
  Metadata schema_metadata;
  // No more rows than this will be used.
  int64_t max_rows = kMaxInt64;
  // The orders of dictionaries that the footer holds, if any.
  Data orders;
};

}  // namespace nested_arrow
