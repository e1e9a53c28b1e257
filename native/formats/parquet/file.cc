#include "formats/parquet/file.h"

#include <parquet/arrow/schema.h>
#include <parquet/statistics.h>

#include "formats/parquet/annotations.h"
#include "formats/parquet/dictionaries.h"
#include "formats/parquet/int96.h"
#include "formats/parquet/intervals.h"
#include "formats/parquet/recorded_schema.h"
#include "formats/parquet/storage.h"
#include "formats/parquet/variant_groups.h"
#include "metadata/spark.h"
#include "nested/checks.h"
#include "nested/unreadable.h"

namespace nested_arrow {
namespace {

parquet::ArrowReaderProperties ArrowProperties() {
  parquet::ArrowReaderProperties properties(/*use_threads=*/false);
  properties.set_pre_buffer(false);
  properties.set_arrow_extensions_enabled(false);
  return properties;
}

// `projection` is in schema order, and `all` starts with the first leaf of `type`.
void SelectLeaves(const DataType& type, const Projection& projection,
                  std::span<const ParquetLeaf> all, std::vector<ParquetLeaf>& out) {
  if (projection.whole) {
    out.insert(out.end(), all.begin(), all.begin() + CountLeaves(type));
    return;
  }
  int field = 0;
  for (const auto& child : projection.children) {
    for (; field < child.index; ++field) all = all.subspan(CountLeaves(*type.field(field)->type()));
    SelectLeaves(*type.field(field)->type(), child, all, out);
  }
}

// The types that the caller's schema gives to leaves, by path.
Result<std::map<std::string, TypePtr>> WantedTypes(const SchemaPtr& schema) {
  std::map<std::string, TypePtr> types;
  if (!schema) return types;
  ARROW_RETURN_NOT_OK(RewriteLeaves(DecodedType(RowType(*schema)),
                                    [&](const FieldPtr& field, const std::string& path) {
                                      types[path] = field->type();
                                      return field;
                                    }));
  return types;
}

bool HasDictionaryPages(const parquet::FileMetaData& metadata, int column) {
  for (int i = 0; i < metadata.num_row_groups(); ++i) {
    const auto chunk = metadata.RowGroup(i)->ColumnChunk(column);
    const auto statistics = chunk->encoded_statistics();
    const bool all_null = chunk->num_values() == (statistics ? statistics->null_count : 0);
    const auto& used = chunk->encodings();
    if (!all_null && !std::ranges::count(used, parquet::Encoding::RLE_DICTIONARY) &&
        !std::ranges::count(used, parquet::Encoding::PLAIN_DICTIONARY)) {
      return false;
    }
  }
  return true;
}

arrow::TimeUnit::type Int96Unit(const ParquetFile& file, int column, const TypePtr& wanted) {
  using arrow::TimeUnit;
  if (file.options.int96_unit) return *file.options.int96_unit;
  if (wanted && wanted->id() == Type::TIMESTAMP) {
    return std::max(checked_cast<const arrow::TimestampType&>(*wanted).unit(), TimeUnit::MICRO);
  }
  if (file.calendar.written_by_spark()) return TimeUnit::MICRO;
  // A damaged column fails when it is read, which it may never be.
  return CatchingParquet([&]() -> Result<TimeUnit::type> {
           ARROW_ASSIGN_OR_RAISE(auto whole, file.bytes->AsFile(file.options.pool()));
           return ChooseInt96Unit(*file.OpenPages(whole, /*incremental=*/true), column);
         })
      .ValueOr(TimeUnit::MICRO);
}

// libparquet reads an ENUM as binary, in whichever layout the recorded schema asks for.
TypePtr AsText(const TypePtr& type) {
  switch (type->id()) {
    case Type::BINARY:
      return arrow::utf8();
    case Type::LARGE_BINARY:
      return arrow::large_utf8();
    case Type::BINARY_VIEW:
      return arrow::utf8_view();
    case Type::DICTIONARY:
      return arrow::dictionary(arrow::int32(), AsText(EncodedValueType(*type)),
                               IsOrderedDictionary(*type));
    default:
      return type;
  }
}

// `wanted` is null unless the caller's schema has the leaf.
TypePtr LeafType(const ParquetFile& file, int column, TypePtr type, const TypePtr& wanted) {
  const parquet::ColumnDescriptor& stored = *file.metadata->schema()->Column(column);
  if (stored.physical_type() == parquet::Type::INT96 && type->id() == Type::TIMESTAMP) {
    // Spark stores only its instants so.
    const bool is_instant =
        file.calendar.written_by_spark() && !HasSparkSchema(file.schema_metadata);
    const std::string& zone = checked_cast<const arrow::TimestampType&>(*type).timezone();
    return arrow::timestamp(Int96Unit(file, column, wanted), is_instant ? "UTC" : zone);
  }
  if (stored.logical_type()->is_enum()) type = AsText(type);
  if (IsOrderedDictionary(*type) && !HasDictionaryPages(*file.metadata, column)) {
    type = arrow::dictionary(arrow::int32(), EncodedValueType(*type));
  }
  return wanted ? TypeToValidate(type, wanted) : type;
}

// The type in which to present a leaf that is decoded to `type`. A schema may ask for the bytes of
// an INTERVAL, some of which no interval holds.
TypePtr PresentedType(const parquet::ColumnDescriptor& column, const TypePtr& type,
                      const TypePtr& wanted) {
  if (!column.logical_type()->is_interval() || !type->Equals(*StoredIntervalType())) return type;
  return wanted && wanted->Equals(*type) ? type : arrow::month_day_nano_interval();
}

// Whether each field of `part`, at any depth, has one in the same place in `whole`.
bool HasShapeOf(const DataType& whole, const DataType& part) {
  if (part.num_fields() > whole.num_fields()) return false;
  for (int i = 0; i < part.num_fields(); ++i) {
    if (!HasShapeOf(*whole.field(i)->type(), *part.field(i)->type())) return false;
  }
  return true;
}

}  // namespace

Result<ParquetFile> ParquetFile::Open(ByteSourcePtr bytes, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto file, bytes->AsFile(options.pool()));
  ARROW_ASSIGN_OR_RAISE(auto footer, ReadFooter(file, options));
  ParquetFile out{.bytes = std::move(bytes), .options = options, .metadata = footer.metadata};
  const parquet::SchemaDescriptor& columns = *out.metadata->schema();
  const Metadata& keys = out.metadata->key_value_metadata();
  RecordedSchema recorded;
  if (keys) {
    out.calendar = SparkCalendar(*keys);
    ARROW_ASSIGN_OR_RAISE(recorded,
                          TakeRecordedSchema(const_cast<arrow::KeyValueMetadata&>(*keys),
                                             columns.group_node()->field_count(), options));
  }
  out.schema_metadata = out.calendar.WithoutLegacyKeys(recorded.metadata);

  SchemaPtr decoded;
  ARROW_RETURN_NOT_OK(
      parquet::arrow::FromParquetSchema(&columns, ArrowProperties(), keys, &decoded));
  ARROW_ASSIGN_OR_RAISE(decoded, AdmitSchema(*decoded, options.limits));
  ARROW_ASSIGN_OR_RAISE(auto wanted, WantedTypes(options.schema));
  const auto add_leaf = [&](const FieldPtr& field, const std::string& path) {
    const int column = out.leaves.size();
    const auto refusal = footer.refusals.find(column);
    const TypePtr type =
        refusal == footer.refusals.end()
            ? LeafType(out, column, field->type(), wanted[path])
            : Unreadable(Status::NotImplemented(DescribePath(path), " ", refusal->second,
                                                "; leave it out with select()"));
    out.leaves.push_back({column, path, type});
    const parquet::ColumnDescriptor& stored = *columns.Column(column);
    return WithAnnotation(field->WithType(PresentedType(stored, type, wanted[path])), stored);
  };
  const TypePtr zoned = WithSparkInstants(RowType(*decoded), out.schema_metadata);
  ARROW_ASSIGN_OR_RAISE(out.type, RewriteLeaves(zoned, add_leaf));
  ARROW_ASSIGN_OR_RAISE(out.type, WithMapsRestored(out.type));
  out.type = WithVariantMarks(out.type, columns, out.schema_metadata);
  if (recorded.type) out.type = RestoredType(out.type, recorded.type);
  out.type = WithoutIntervalMarks(out.type);
  if (recorded.orders && HasShapeOf(*recorded.type, *out.type)) out.orders = recorded.orders;
  return out;
}

Result<std::vector<int64_t>> ParquetFile::GroupStarts() const {
  std::vector<int64_t> starts{0};
  for (int i = 0; i < metadata->num_row_groups(); ++i) {
    const int64_t rows = metadata->RowGroup(i)->num_rows();
    if (rows < 0 || rows > kMaxInt64 - starts.back())
      return Status::Invalid("row group ", i, " claims ", rows, " rows");
    starts.push_back(starts.back() + rows);
  }
  return starts;
}

void ParquetFile::Prune(const Projection& projection) {
  const Projection ordered = projection.InSchemaOrder();
  const std::vector<ParquetLeaf> all = std::exchange(leaves, {});
  SelectLeaves(*type, ordered, all, leaves);
  type = ordered.Apply(type);
  if (orders) orders = ordered.Apply(orders, ordered.Apply(orders->type));
}

std::optional<Range> ParquetFile::PlaceOf(const parquet::ColumnChunkMetaData& chunk,
                                          bool padded) const {
  int64_t begin = chunk.data_page_offset();
  if (chunk.has_dictionary_page() && chunk.dictionary_page_offset() > 0)
    begin = std::min(begin, chunk.dictionary_page_offset());
  const int64_t length = chunk.total_compressed_size(), size = bytes->size();
  if (begin < 0 || length < 0 || length > size - begin) return std::nullopt;
  // Old versions of parquet-mr left the header of the dictionary out of a chunk's length.
  const bool is_short = padded && metadata->writer_version().VersionLt(
                                      parquet::ApplicationVersion::PARQUET_816_FIXED_VERSION());
  return Range{begin, std::min(size, begin + length + (is_short ? 100 : 0))};
}

Ranges ParquetFile::ChunksOf(int group) const {
  const auto described = metadata->RowGroup(group);
  Ranges ranges;
  for (const ParquetLeaf& leaf : leaves) {
    if (leaf.column >= described->num_columns()) continue;
    if (const auto place = PlaceOf(*described->ColumnChunk(leaf.column), /*padded=*/true))
      ranges.push_back(*place);
  }
  return ranges;
}

std::unique_ptr<parquet::ParquetFileReader> ParquetFile::OpenPages(FilePtr file,
                                                                   bool incremental) const {
  parquet::ReaderProperties properties(options.pool());
  properties.set_page_checksum_verification(true);
  if (incremental) {
    properties.enable_buffered_stream();
    properties.set_buffer_size(256 << 10);
  }
  return parquet::ParquetFileReader::Open(file, properties, metadata);
}

Result<std::unique_ptr<parquet::arrow::FileReader>> ParquetFile::OpenReader(
    FilePtr file, int64_t batch_rows, bool incremental) const {
  parquet::ArrowReaderProperties properties = ArrowProperties();
  properties.set_batch_size(batch_rows);
  return parquet::arrow::FileReader::Make(options.pool(), OpenPages(std::move(file), incremental),
                                          properties);
}

}  // namespace nested_arrow
