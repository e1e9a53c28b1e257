#include "formats/parquet/footer.h"

#include <parquet/arrow/schema.h>
#include <parquet/file_reader.h>

#include "base/text.h"
#include "formats/parquet/nodes.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

using parquet::LogicalType;
using parquet::schema::GroupNode;

constexpr const char* kEntriesName = "nested-arrow:entries";

// A list takes two levels in Parquet. The exact limit is applied to the Arrow schema.
int MaxLevels(int64_t max_depth) { return 2 * max_depth + 2; }

int CountLevels(const parquet::schema::Node& node) {
  if (node.is_primitive()) return 1;
  const auto& group = static_cast<const GroupNode&>(node);
  int levels = 0;
  for (int i = 0; i < group.field_count(); ++i)
    levels = std::max(levels, CountLevels(*group.field(i)));
  return levels + 1;
}

Result<std::shared_ptr<parquet::FileMetaData>> Parse(const FilePtr& file,
                                                     const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(int64_t size, file->GetSize());
  // libparquet's own limits fail as damage does, so they are set out of the way.
  parquet::ReaderProperties properties(options.pool());
  properties.set_schema_depth_limit(MaxLevels(kMaxTypeDepth + 1));
  properties.set_thrift_string_size_limit(std::clamp<int64_t>(size, 1, kMaxInt32));
  auto parsed = CatchingParquet([&]() -> Result<std::shared_ptr<parquet::FileMetaData>> {
    return parquet::ParquetFileReader::Open(file, properties)->metadata();
  });
  const Status& status = parsed.status();
  if (!status.IsInvalid()) return parsed;
  ARROW_ASSIGN_OR_RAISE(auto magic, file->ReadAt(std::max<int64_t>(size - 4, 0), 4));
  if (std::string_view(*magic) == "PARE") {
    return Status::NotImplemented("encrypted Parquet is not supported; decrypt it first");
  }
  ARROW_ASSIGN_OR_RAISE(magic, file->ReadAt(0, 4));
  if (std::string_view(*magic) != "PAR1") {
    return Status::Invalid(size ? "its content is not Parquet" : "it is empty");
  }
  return WithContext(status, "the Parquet file is truncated or damaged");
}

Status CheckConvertible(const parquet::SchemaDescriptor& schema) {
  SchemaPtr ignored;
  parquet::ArrowReaderProperties properties;
  properties.set_arrow_extensions_enabled(false);
  return CatchingParquet(
      [&] { return parquet::arrow::FromParquetSchema(&schema, properties, &ignored); });
}

NodePtr MapAsList(NodePtr node) {
  if (node->is_primitive() || !node->logical_type()->is_map()) return node;
  const auto& map = static_cast<const GroupNode&>(*node);
  if (map.field_count() != 1 || map.field(0)->is_primitive()) return node;
  const auto& entries = static_cast<const GroupNode&>(*map.field(0));
  if (entries.field_count() != 2 || !entries.field(0)->is_optional()) return node;
  const NodePtr items =
      GroupNode::Make(kEntriesName, entries.repetition(), {entries.field(0), entries.field(1)});
  return GroupNode::Make(map.name(), map.repetition(), {items}, LogicalType::List(),
                         map.field_id());
}

// libparquet refuses a whole file for one column that it has no type for.
void MendSchema(ParquetFooter& footer) {
  const GroupNode& root = *footer.metadata->schema()->group_node();
  parquet::schema::NodeVector fields;
  for (int i = 0, column = 0; i < root.field_count(); ++i) {
    NodePtr field = RewriteNodes(*root.field(i), MapAsList);
    parquet::SchemaDescriptor alone;
    alone.Init(GroupNode::Make(root.name(), root.repetition(), {field}));
    const Status status = CheckConvertible(alone);
    const auto plain = [](NodePtr node) { return WithLogicalType(*node, LogicalType::None()); };
    fields.push_back(status.ok() ? field : RewriteNodes(*root.field(i), plain));
    for (const int end = column + alone.num_columns(); column < end; ++column) {
      if (status.ok()) continue;
      footer.refusals[column] = "has no Arrow type (" + Printable(status.message()) + ")";
    }
  }
  parquet::SchemaDescriptor mended;
  mended.Init(GroupNode::Make(root.name(), root.repetition(), fields));
  const_cast<parquet::SchemaDescriptor&>(*footer.metadata->schema()) = mended;
}

void RefuseEncryptedColumns(ParquetFooter& footer) {
  if (!footer.metadata->is_encryption_algorithm_set() || !footer.metadata->num_row_groups()) return;
  const auto group = footer.metadata->RowGroup(0);
  for (int i = 0; i < group->num_columns(); ++i) {
    // A column with a key of its own cannot even be described.
    const auto encrypted = Catching(
        [&]() -> Result<bool> { return group->ColumnChunk(i)->crypto_metadata() != nullptr; });
    if (encrypted.ValueOr(true)) footer.refusals[i] = "is encrypted";
  }
}

}  // namespace

Result<ParquetFooter> ReadFooter(const FilePtr& file, const ReadOptions& options) {
  ParquetFooter footer;
  ARROW_ASSIGN_OR_RAISE(footer.metadata, Parse(file, options));
  const parquet::SchemaDescriptor& schema = *footer.metadata->schema();
  if (CountLevels(*schema.group_node()) > MaxLevels(options.limits.max_depth)) {
    return DepthOverLimit(options.limits);
  }
  if (!CheckConvertible(schema).ok()) MendSchema(footer);
  RefuseEncryptedColumns(footer);
  return footer;
}

Result<TypePtr> WithMapsRestored(const TypePtr& read) {
  return RewriteFields(read, [](const FieldPtr& field, const std::string&) {
    if (field->type()->id() != Type::LIST) return field;
    const arrow::Field& item = *field->type()->field(0);
    const DataType& entries = *item.type();
    if (item.name() != kEntriesName || entries.num_fields() != 2) return field;
    return field->WithType(
        std::make_shared<arrow::MapType>(entries.field(0)->WithNullable(false), entries.field(1)));
  });
}

}  // namespace nested_arrow
