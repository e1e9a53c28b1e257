#pragma once

#include <parquet/metadata.h>

#include "base/common.h"

namespace nested_arrow {

// A row group as a Parquet file of its own in memory, without the footer.
struct EncodedRowGroup {
  BufferPtr bytes;
  std::shared_ptr<parquet::FileMetaData> metadata;
};

// Encodes row groups independently of each other, so that all cores can.
class RowGroupEncoder {
 public:
  static Result<RowGroupEncoder> Make(const TypePtr& row_type, arrow::Compression::type codec);

  const parquet::SchemaDescriptor* descriptor() const { return descriptor_.get(); }
  parquet::WriterProperties::Builder Properties() const;

  // Thread-safe.
  Result<EncodedRowGroup> Encode(const DataVector& batches) const;

 private:
  TypePtr storage_type_;
  SchemaPtr storage_schema_;
  std::shared_ptr<parquet::SchemaDescriptor> descriptor_;
  arrow::Compression::type codec_;
};

}  // namespace nested_arrow
