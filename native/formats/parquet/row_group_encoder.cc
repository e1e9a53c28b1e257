#include "formats/parquet/row_group_encoder.h"

#include <arrow/io/memory.h>
#include <parquet/arrow/schema.h>
#include <parquet/column_writer.h>
#include <parquet/file_writer.h>

#include <numeric>

#include "base/shared_work.h"
#include "formats/parquet/annotations.h"
#include "formats/parquet/bloom.h"
#include "formats/parquet/dictionaries.h"
#include "formats/parquet/intervals.h"
#include "formats/parquet/pages.h"
#include "formats/parquet/storage.h"
#include "nested/cardinality.h"
#include "nested/cast.h"
#include "nested/field_set.h"
#include "nested/layout.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

// Walks down one field of a row group, and writes a column chunk at each leaf.
struct ChunkWriter {
  const parquet::WriterProperties &with_dictionary, &without_dictionary;
  std::shared_ptr<arrow::io::OutputStream> sink;
  // These three are by column.
  std::span<parquet::ColumnChunkMetaDataBuilder* const> chunks;
  const std::vector<bool>& has_bloom_filter;
  std::span<ChunkIndexes> indexes;
  int next_column;
  int64_t uncompressed_bytes = 0;

  Status WriteChild(const DataVector& parents, int index, const ParquetLevels& levels) {
    DataVector arrays;
    for (const Data& parent : parents) arrays.push_back(parent->child_data[index]);
    return parents[0]->type->field(index)->nullable() ? WriteField(arrays, levels.WithNulls(arrays))
                                                      : WriteField(arrays, levels);
  }

  Status WriteChildren(const DataVector& parents, const ParquetLevels& levels) {
    for (int i = 0; i < parents[0]->type->num_fields(); ++i)
      ARROW_RETURN_NOT_OK(WriteChild(parents, i, levels));
    return Status::OK();
  }

  Status WriteField(const DataVector& arrays, const ParquetLevels& levels) {
    const Type::type id = arrays[0]->type->id();
    if (IsList(id)) return WriteChildren(arrays, levels.WithItems(arrays));
    return id == Type::STRUCT ? WriteChildren(arrays, levels) : WriteLeaf(arrays, levels);
  }

  Status WriteLeaf(const DataVector& arrays, const ParquetLevels& levels) {
    parquet::ColumnChunkMetaDataBuilder* chunk = chunks[next_column];
    const parquet::ColumnDescriptor& column = *chunk->descr();
    const bool is_ordered = column.sort_order() != parquet::SortOrder::UNKNOWN;
    const auto bounds = is_ordered ? parquet::ColumnIndexBuilder::Make(&column) : nullptr;
    const bool wants_bloom_filter = has_bloom_filter[next_column];
    ChunkIndexes& made = indexes[next_column++];
    ARROW_ASSIGN_OR_RAISE(made.pages, WriteChunk(arrays, levels, chunk, bounds.get()));
    if (bounds) {
      ARROW_ASSIGN_OR_RAISE(made.bounds, Serialized([&](auto* out) { bounds->WriteTo(out); }));
    }
    return wants_bloom_filter ? MakeBloomFilter(column, arrays).Value(&made.bloom_filter)
                              : Status::OK();
  }

  using Places = std::vector<parquet::PageLocation>;

  Result<Places> WriteChunk(const DataVector& arrays, const ParquetLevels& levels,
                            parquet::ColumnChunkMetaDataBuilder* chunk,
                            parquet::ColumnIndexBuilder* bounds) {
    const bool dictionary = DictionaryPays(arrays);
    const parquet::WriterProperties& properties = dictionary ? with_dictionary : without_dictionary;
    const parquet::ColumnProperties& settings = properties.default_column_properties();
    ARROW_ASSIGN_OR_RAISE(auto values, EncodeLeafValues(arrays, dictionary));
    if (!values) {
      const auto places = parquet::OffsetIndexBuilder::Make();
      auto pages = parquet::PageWriter::Open(
          sink, settings.compression(), chunk, -1, -1, Pool(), false, nullptr, nullptr,
          /*page_write_checksum_enabled=*/true, bounds, places.get());
      ARROW_RETURN_NOT_OK(WriteByLibrary(
          arrays, levels, *parquet::ColumnWriter::Make(chunk, std::move(pages), &properties)));
      const auto built = places->Build();
      return built ? built->page_locations() : Places();
    }

    PageWriter pages(*sink, settings.compression(), values->width);
    ARROW_RETURN_NOT_OK(WritePages(levels, *values, pages, bounds));
    pages.Describe(*chunk);
    uncompressed_bytes += pages.uncompressed_bytes();
    parquet::EncodedStatistics& statistics = values->bounds;
    if (chunk->descr()->sort_order() == parquet::SortOrder::UNKNOWN) statistics = {};
    if (statistics.has_min) statistics.is_min_value_exact = statistics.is_max_value_exact = true;
    statistics.ApplyStatSizeLimits(settings.max_statistics_size());
    statistics.set_null_count(levels.size() - values->count);
    statistics.set_is_signed(chunk->descr()->sort_order() == parquet::SortOrder::SIGNED);
    chunk->SetStatistics(statistics);
    return pages.places();
  }

  Status WriteByLibrary(const DataVector& arrays, const ParquetLevels& levels,
                        parquet::ColumnWriter& writer) {
    const PoolVector<int16_t> definition(levels.definition.begin(), levels.definition.end());
    const PoolVector<int16_t> repetition(levels.repetition.begin(), levels.repetition.end());
    const bool nullable = writer.descr()->schema_node()->is_optional();
    parquet::ArrowWriteContext context(Pool(), parquet::default_arrow_writer_properties().get());
    int64_t start = 0;
    for (size_t i = 0; i < arrays.size(); ++i) {
      const int64_t end =
          i + 1 < arrays.size() ? levels.EndOfSlots(start, arrays[i]->length) : levels.size();
      const Data array = arrays[i]->Copy();
      // libparquet refuses nulls in a required field, even those of its parents.
      if (!nullable) array->buffers[0] = nullptr, array->null_count = 0;
      if (end == start) continue;
      ARROW_RETURN_NOT_OK(writer.WriteArrow(
          definition.data() + start, repetition.empty() ? nullptr : repetition.data() + start,
          end - start, *arrow::MakeArray(array), &context, nullable));
      start = end;
    }
    uncompressed_bytes += writer.Close();
    return Status::OK();
  }
};

}  // namespace

Result<RowGroupEncoder> RowGroupEncoder::Make(const TypePtr& row_type,
                                              arrow::Compression::type codec,
                                              const std::vector<Path>& bloom_filters) {
  parquet::WriterProperties::Builder properties;
  properties.memory_pool(Pool())
      ->compression(codec)
      ->enable_write_page_index()
      ->set_size_statistics_level(parquet::SizeStatisticsLevel::None);
  RowGroupEncoder encoder;
  encoder.with_dictionary_ = properties.build();
  encoder.without_dictionary_ = properties.disable_dictionary()->build();
  ARROW_ASSIGN_OR_RAISE(encoder.storage_type_, ParquetStorageType(row_type));
  const TypePtr columns = WithStoredIntervals(encoder.storage_type_);
  const arrow::Schema stored(columns->fields());
  ARROW_RETURN_NOT_OK(
      parquet::arrow::ToParquetSchema(&stored, *encoder.properties(), &encoder.descriptor_));
  encoder.descriptor_ = Annotated(*encoder.descriptor_, columns);
  encoder.has_bloom_filter_.resize(encoder.descriptor_->num_columns());
  for (const Path& path : bloom_filters)
    ARROW_RETURN_NOT_OK(WithContext(encoder.ChooseBloomFilters(path), "bloomFilter"));
  return encoder;
}

Status RowGroupEncoder::ChooseBloomFilters(const Path& path) {
  ARROW_ASSIGN_OR_RAISE(const FieldIndices field, ResolvePath(*storage_type_, path));
  const int first = LeavesBefore(*storage_type_, field);
  const DataType& type = *FieldAt(*storage_type_, field)->type();
  bool any = false;
  for (int column = first; column < first + CountLeaves(type); ++column) {
    if (CanHash(*descriptor_->Column(column))) has_bloom_filter_[column] = any = true;
  }
  if (any) return Status::OK();
  return Status::TypeError(DescribePath(path.ToString()), " is ", DescribeType(type),
                           ", for which Parquet has no Bloom filter");
}

Result<EncodedRowGroup> RowGroupEncoder::Encode(const DataVector& batches, const Data& orders,
                                                size_t threads) const {
  ARROW_ASSIGN_OR_RAISE(auto storage_type,
                        orders ? ParquetStorageType(orders->type) : storage_type_);
  DataVector stored;
  const int fields = storage_type->num_fields();
  int64_t rows = 0;
  std::vector<int64_t> sizes(fields);
  for (const auto& batch : batches) {
    ARROW_ASSIGN_OR_RAISE(auto converted, orders ? Reorder(batch, *orders) : batch);
    ARROW_ASSIGN_OR_RAISE(converted, Convert(converted, storage_type));
    ARROW_ASSIGN_OR_RAISE(converted, Conceal(converted));
    ARROW_ASSIGN_OR_RAISE(stored.emplace_back(), WithIntervalsAsBytes(converted));
    ARROW_RETURN_NOT_OK(CheckStorable(*stored.back()));
    rows += batch->length;
    for (int i = 0; i < fields; ++i) sizes[i] += ApproximateBytes(*stored.back()->child_data[i]);
  }
  const auto footer = parquet::FileMetaDataBuilder::Make(descriptor(), with_dictionary_);
  parquet::RowGroupMetaDataBuilder& group = *footer->AppendRowGroup();
  group.set_num_rows(rows);
  std::vector<parquet::ColumnChunkMetaDataBuilder*> chunks(descriptor_->num_columns());
  for (auto& chunk : chunks) chunk = group.NextColumnChunk();
  EncodedRowGroup out{.indexes = std::vector<ChunkIndexes>(chunks.size())};
  std::vector<int> first_columns{0}, order(fields);
  for (const FieldPtr& field : storage_type->fields()) {
    out.fields.push_back({nullptr, CountLeaves(*field->type())});
    first_columns.push_back(first_columns.back() + out.fields.back().columns);
  }
  // Largest first, so that threads end together.
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](int a, int b) { return sizes[a] > sizes[b]; });

  const ParquetLevels levels(rows);
  std::atomic<int64_t> uncompressed_bytes = 0;
  const auto encode = [&](size_t turn) {
    const int i = order[turn];
    ARROW_ASSIGN_OR_RAISE(auto sink,
                          arrow::io::BufferOutputStream::Create(sizes[i] / 2 + 256, Pool()));
    // A position of zero would mean that there is no dictionary page.
    ARROW_RETURN_NOT_OK(sink->Write(parquet::kParquetMagic, sizeof(parquet::kParquetMagic)));
    ChunkWriter writer{*with_dictionary_, *without_dictionary_, sink, chunks, has_bloom_filter_,
                       out.indexes,       first_columns[i]};
    ARROW_RETURN_NOT_OK(writer.WriteChild(stored, i, levels));
    uncompressed_bytes += writer.uncompressed_bytes;
    return sink->Finish().Value(&out.fields[i].bytes);
  };
  ARROW_RETURN_NOT_OK(ShareWork(fields, threads, std::reduce(sizes.begin(), sizes.end()), encode));
  group.Finish(uncompressed_bytes);
  out.metadata = footer->Finish();
  return out;
}

}  // namespace nested_arrow
