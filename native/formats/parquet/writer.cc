// Row groups are encoded in parallel, then joined in order under one footer.
#include <parquet/file_writer.h>
#include <parquet/statistics.h>

#include "base/tasks.h"
#include "formats/parquet/annotations.h"
#include "formats/parquet/dictionaries.h"
#include "formats/parquet/parquet.h"
#include "formats/parquet/recorded_schema.h"
#include "formats/parquet/row_group_encoder.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

constexpr int64_t kDefaultGroupRows = 1 << 17;
constexpr int64_t kMagicBytes = sizeof(parquet::kParquetMagic);

// Describes a column chunk whose bytes have moved by `shift`.
void DescribeMovedChunk(const parquet::ColumnChunkMetaData& chunk, int64_t shift,
                        parquet::ColumnChunkMetaDataBuilder& out) {
  std::map<parquet::Encoding::type, int32_t> dictionary_pages, data_pages;
  for (const auto& stats : chunk.encoding_stats()) {
    const bool is_dictionary = stats.page_type == parquet::PageType::DICTIONARY_PAGE;
    (is_dictionary ? dictionary_pages : data_pages)[stats.encoding] += stats.count;
  }
  if (const auto statistics = chunk.encoded_statistics()) {
    statistics->set_is_signed(out.descr()->sort_order() == parquet::SortOrder::SIGNED);
    out.SetStatistics(*statistics);
  }
  const bool has_dictionary = chunk.has_dictionary_page();
  out.Finish(chunk.num_values(), has_dictionary ? chunk.dictionary_page_offset() + shift : 0,
             /*index_page_offset=*/-1, chunk.data_page_offset() + shift,
             chunk.total_compressed_size(), chunk.total_uncompressed_size(), has_dictionary,
             /*dictionary_fallback=*/has_dictionary && data_pages.size() > 1, dictionary_pages,
             data_pages);
}

class ParquetWriter final : public Writer {
 public:
  ParquetWriter(RowGroupEncoder encoder, const arrow::Schema& schema, SinkPtr sink,
                const WriteOptions& options)
      : encoder_(std::move(encoder)),
        metadata_(schema.metadata()),
        dictionaries_(RowType(schema)),
        sink_(std::move(sink)),
        grouper_(options.row_group_rows.value_or(kDefaultGroupRows),
                 options.row_group_rows ? kMaxInt64 : options.group_bytes()),
        footer_(parquet::FileMetaDataBuilder::Make(encoder_.descriptor(), encoder_.properties())),
        run_(options.run),
        groups_(options.run, MemoryUse::kWriting) {}

  Status Write(const Data& batch) override {
    if (batch->length > 0 && batch->type->num_fields() == 0) {
      return Status::NotImplemented(
          "Parquet cannot store rows with no columns; write Arrow instead");
    }
    return grouper_.Add(batch, std::bind_front(&ParquetWriter::Submit, this));
  }

  Status Finish() override {
    ARROW_RETURN_NOT_OK(grouper_.Flush(std::bind_front(&ParquetWriter::Submit, this)));
    while (!groups_.empty()) ARROW_RETURN_NOT_OK(AppendOldest());
    ARROW_ASSIGN_OR_RAISE(auto orders, dictionaries_.Orders(/*with_pages=*/false));
    ARROW_ASSIGN_OR_RAISE(auto metadata, MakeFooterMetadata(orders, metadata_));
    ARROW_RETURN_NOT_OK(indexes_.Finish(*sink_, *footer_));
    const std::string footer = footer_->Finish(metadata)->SerializeToString();
    const auto size = static_cast<uint32_t>(footer.size());
    ARROW_RETURN_NOT_OK(sink_->Write(footer.data(), footer.size()));
    ARROW_RETURN_NOT_OK(sink_->Write(&size, sizeof(size)));
    return sink_->Write(parquet::kParquetMagic, kMagicBytes);
  }

 private:
  Status Submit(DataVector batches, int64_t bytes) {
    ARROW_RETURN_NOT_OK(dictionaries_.Add(batches));
    ARROW_ASSIGN_OR_RAISE(auto orders,
                          dictionaries_.declares_order() ? dictionaries_.Orders() : Data());
    ARROW_RETURN_NOT_OK(
        groups_.Submit([this, batches = std::move(batches),
                        orders] { return encoder_.Encode(batches, orders, run_->task_window()); },
                       2 * bytes));
    while (groups_.full() || groups_.ready()) ARROW_RETURN_NOT_OK(AppendOldest());
    return Status::OK();
  }

  Status AppendOldest() {
    ARROW_ASSIGN_OR_RAISE(auto encoded, groups_.Take());
    const auto group = encoded.metadata->RowGroup(0);
    auto* described = footer_->AppendRowGroup();
    described->set_num_rows(group->num_rows());
    std::vector<int64_t> shifts;
    for (const auto& [bytes, columns] : encoded.fields) {
      ARROW_ASSIGN_OR_RAISE(const int64_t position, sink_->Tell());
      ARROW_RETURN_NOT_OK(sink_->Write(arrow::SliceBuffer(bytes, kMagicBytes)));
      shifts.insert(shifts.end(), columns, position - kMagicBytes);
    }
    for (int i = 0; i < group->num_columns(); ++i)
      DescribeMovedChunk(*group->ColumnChunk(i), shifts[i], *described->NextColumnChunk());
    described->Finish(group->total_byte_size());
    return indexes_.AddGroup(encoded.indexes, shifts, *sink_);
  }

  RowGroupEncoder encoder_;
  Metadata metadata_;
  DictionarySurvey dictionaries_;
  SinkPtr sink_;
  BatchGrouper grouper_;
  std::unique_ptr<parquet::FileMetaDataBuilder> footer_;
  IndexWriter indexes_;
  const RunContextPtr run_;
  OrderedTasks<EncodedRowGroup> groups_;
};

}  // namespace

Result<WriterPtr> MakeParquetWriter(const SchemaPtr& schema, SinkPtr sink,
                                    const WriteOptions& options) {
  ARROW_RETURN_NOT_OK(CheckSchemaIsPortable(*schema));
  const auto codec = options.compression.value_or(arrow::Compression::SNAPPY);
  const arrow::Schema stored(WithDistinctFieldIds(RowType(*schema))->fields(), schema->metadata());
  ARROW_ASSIGN_OR_RAISE(auto encoder,
                        RowGroupEncoder::Make(RowType(stored), codec, options.bloom_filters));
  ARROW_RETURN_NOT_OK(sink->Write(parquet::kParquetMagic, kMagicBytes));
  return std::make_unique<ParquetWriter>(std::move(encoder), stored, std::move(sink), options);
}

}  // namespace nested_arrow
