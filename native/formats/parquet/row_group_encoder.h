#pragma once

#include <parquet/metadata.h>

#include "formats/parquet/indexes.h"
#include "nested/path.h"

namespace nested_arrow {

// The chunks of one top-level field, as if a Parquet file began with them.
struct EncodedField {
  BufferPtr bytes;
  int columns;
};

struct EncodedRowGroup {
  std::vector<EncodedField> fields;
  std::shared_ptr<parquet::FileMetaData> metadata;
  // By column.
  std::vector<ChunkIndexes> indexes;
};

// Encodes row groups independently of each other, so that all cores can.
class RowGroupEncoder {
 public:
  static Result<RowGroupEncoder> Make(const TypePtr& row_type, arrow::Compression::type codec,
                                      const std::vector<Path>& bloom_filters);

  const parquet::SchemaDescriptor* descriptor() const { return descriptor_.get(); }
  const std::shared_ptr<parquet::WriterProperties>& properties() const { return with_dictionary_; }

  // Thread-safe. `orders` is from a DictionarySurvey that has seen the batches, or null if the rows
  // have no ordered dictionary.
  Result<EncodedRowGroup> Encode(const DataVector& batches, const Data& orders,
                                 size_t threads) const;

 private:
  Status ChooseBloomFilters(const Path& path);

  // By column.
  std::vector<bool> has_bloom_filter_;
  TypePtr storage_type_;
  std::shared_ptr<parquet::SchemaDescriptor> descriptor_;
  std::shared_ptr<parquet::WriterProperties> with_dictionary_, without_dictionary_;
};

}  // namespace nested_arrow
