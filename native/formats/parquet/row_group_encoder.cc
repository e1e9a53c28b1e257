#include "formats/parquet/row_group_encoder.h"

#include <arrow/chunked_array.h>
#include <arrow/io/memory.h>
#include <parquet/arrow/schema.h>
#include <parquet/arrow/writer.h>

#include "base/memory.h"
#include "formats/parquet/storage.h"
#include "nested/cardinality.h"
#include "nested/layout.h"

namespace nested_arrow {

Result<RowGroupEncoder> RowGroupEncoder::Make(const TypePtr& row_type,
                                              arrow::Compression::type codec) {
  RowGroupEncoder encoder;
  encoder.codec_ = codec;
  ARROW_ASSIGN_OR_RAISE(encoder.storage_type_, ParquetStorageType(row_type));
  encoder.storage_schema_ = arrow::schema(encoder.storage_type_->fields());
  ARROW_RETURN_NOT_OK(parquet::arrow::ToParquetSchema(
      encoder.storage_schema_.get(), *encoder.Properties().build(), &encoder.descriptor_));
  return encoder;
}

parquet::WriterProperties::Builder RowGroupEncoder::Properties() const {
  parquet::WriterProperties::Builder properties;
  // A page index holds file positions, which are not known while a group is encoded.
  properties.compression(codec_)
      ->disable_write_page_index()
      ->set_size_statistics_level(parquet::SizeStatisticsLevel::None)
      ->enable_page_checksum()
      ->max_row_group_length(kMaxInt64);
  return properties;
}

Result<EncodedRowGroup> RowGroupEncoder::Encode(const DataVector& batches) const {
  DataVector stored;
  std::vector<DataVector> columns(descriptor_->num_columns());
  int64_t bytes = 0;
  for (const auto& batch : batches) {
    ARROW_ASSIGN_OR_RAISE(stored.emplace_back(), ToParquetStorage(batch, storage_type_));
    bytes += ApproximateBytes(*stored.back());
    DataVector leaves;
    CollectLeaves(stored.back(), leaves);
    for (size_t i = 0; i < leaves.size(); ++i) columns[i].push_back(std::move(leaves[i]));
  }
  auto properties = Properties();
  for (size_t i = 0; i < columns.size(); ++i) {
    if (!DictionaryPays(columns[i])) properties.disable_dictionary(descriptor_->Column(i)->path());
  }

  ARROW_ASSIGN_OR_RAISE(auto sink, arrow::io::BufferOutputStream::Create(bytes / 2));
  ARROW_ASSIGN_OR_RAISE(
      auto writer, parquet::arrow::FileWriter::Open(*storage_schema_, arrow::default_memory_pool(),
                                                    sink, properties.build()));
  ARROW_RETURN_NOT_OK(writer->NewRowGroup());
  for (int column = 0; column < storage_type_->num_fields(); ++column) {
    arrow::ArrayVector chunks;
    for (const auto& batch : stored) chunks.push_back(arrow::MakeArray(batch->child_data[column]));
    ARROW_RETURN_NOT_OK(
        writer->WriteColumnChunk(std::make_shared<arrow::ChunkedArray>(std::move(chunks))));
  }
  ARROW_RETURN_NOT_OK(writer->Close());
  ARROW_ASSIGN_OR_RAISE(auto file, sink->Finish());
  constexpr int64_t kTrailerBytes = 8;
  const int64_t footer = LoadUnaligned<uint32_t>(file->data() + file->size() - kTrailerBytes);
  return EncodedRowGroup{arrow::SliceBuffer(file, 0, file->size() - footer - kTrailerBytes),
                         writer->metadata()};
}

}  // namespace nested_arrow
