#pragma once

#include <arrow/util/type_fwd.h>

#include "formats/source.h"
#include "io/output.h"

namespace nested_arrow {

struct CsvWriteOptions {
  char delimiter = ',';
  bool header = true, byte_order_mark = false, escape_formulas = true;
};

struct WriteOptions {
  Format format = Format::kParquet;
  // The format's default if unset. The caller has checked that the format can use it.
  std::optional<arrow::Compression::type> compression;
  std::optional<int64_t> row_group_rows;
  // The fields whose leaves get one, in Parquet.
  std::vector<Path> bloom_filters;
  CsvWriteOptions csv;
  int lance_minor_version = 2;
  // Whether someone may be waiting for each batch, so that it should not be held back.
  bool eager = false;
  // Whether all the batches are in memory anyway, so that holding them costs nothing.
  bool in_memory = false;
  RunContextPtr run = std::make_shared<RunContext>();

  // About the most bytes in the rows that are encoded together.
  int64_t group_bytes() const { return run->Share(16, 32 << 20); }
};

// Writes batches to a sink, which it does not close. Its methods may wait.
class Writer {
 public:
  virtual ~Writer() = default;
  virtual Status Write(const Data& batch) = 0;
  virtual Status Finish() = 0;
};
using WriterPtr = std::unique_ptr<Writer>;

// A type that a format cannot hold. `way_out` completes the sentence.
Status CannotStore(std::string_view format, const std::string& path, const DataType& type,
                   std::string_view way_out);

// Arrow's own readers refuse a serialised schema that nests very deeply.
Status CheckSchemaIsPortable(const arrow::Schema& schema);

// Cuts a sequence of batches into groups of a given number of rows or bytes.
class BatchGrouper {
 public:
  BatchGrouper(int64_t max_rows, int64_t max_bytes) : max_rows_(max_rows), max_bytes_(max_bytes) {}

  using Emit = std::function<Status(DataVector, int64_t bytes)>;

  // Calls `emit` with each group that the batch completes.
  Status Add(const Data& batch, const Emit& emit);
  Status Flush(const Emit& emit);

 private:
  int64_t max_rows_, max_bytes_;
  DataVector group_;
  int64_t rows_ = 0, bytes_ = 0;
};

}  // namespace nested_arrow
