#include "formats/parquet/recorded_schema.h"

#include <arrow/io/memory.h>
#include <arrow/ipc/reader.h>
#include <arrow/ipc/writer.h>
#include <arrow/util/base64.h>

#include <charconv>
#include <unordered_set>

#include "base/memory.h"
#include "formats/ipc/schema.h"
#include "formats/parquet/dictionaries.h"
#include "formats/parquet/intervals.h"
#include "nested/layout.h"
#include "nested/unreadable.h"

namespace nested_arrow {
namespace {

constexpr const char* kPortableKey = "ARROW:schema";
constexpr const char* kExactKey = "nested-arrow:schema";
// Files from before there was an exact schema have this on the lists that stand for fixed-size
// ones.
constexpr const char* kListSizeKey = "nested-arrow:fixed-size:";

// libparquet takes a required list in a null struct for an empty one, which is the wrong size.
bool IsSafeFixedSizeList(const arrow::Field& field, const std::string& path) {
  return ListSize(*field.type()) > 0 && (field.nullable() || path.find('.') == path.npos);
}

Result<FieldPtr> PortableField(const FieldPtr& given, const std::string& path) {
  FieldPtr field = given;
  // libarrow refuses a whole schema for a dictionary that is marked as JSON.
  const bool is_json = HoldsJsonText(*field);
  if (IsEncoded(field->type()->id()) && (is_json || !IsPageDictionary(*field->type()))) {
    field = field->WithType(DecodedType(field->type()));
  }
  const DataType& type = *field->type();
  if (arrow::is_interval(type.id())) return field->WithType(StoredIntervalType());
  if (arrow::is_list_view(type.id())) return field->WithType(arrow::large_list(type.field(0)));
  if (type.id() != Type::FIXED_SIZE_LIST || IsSafeFixedSizeList(*field, path)) return field;
  // An extension type would be refused for having the wrong storage.
  return field->WithType(arrow::list(type.field(0)))->RemoveMetadata();
}

// A chunk may hold more values than the recorded indices can count, and libparquet cannot read part
// of an extension type.
Result<FieldPtr> DecodableField(const FieldPtr& given, const std::string& path) {
  ARROW_ASSIGN_OR_RAISE(auto field, PortableField(given, path));
  TypePtr type = field->type();
  if (type->id() == Type::DICTIONARY) {
    type = arrow::dictionary(arrow::int32(), EncodedValueType(*type), IsOrderedDictionary(*type));
  }
  if (!WhyUnreadable(*type).ok()) type = arrow::null();
  return arrow::field(field->name(), type, field->nullable());
}

Result<FieldPtr> Unordered(const FieldPtr& field, const std::string&) {
  if (!IsOrderedDictionary(*field->type())) return field;
  const auto& type = checked_cast<const arrow::DictionaryType&>(*field->type());
  return field->WithType(arrow::dictionary(type.index_type(), type.value_type()));
}

// For a file with no exact schema, in which only dictionary pages can hold an order.
Result<FieldPtr> WithoutLostOrder(const FieldPtr& field, const std::string& path) {
  if (!IsEncoded(field->type()->id()) || IsPageDictionary(*field->type())) return field;
  ARROW_ASSIGN_OR_RAISE(auto type, RewriteFields(field->type(), Unordered));
  return Unordered(field->WithType(type), path);
}

Result<TypePtr> OriginalType(const TypePtr& recorded) {
  return RewriteFields(recorded, [](const FieldPtr& field, const std::string&) {
    const Metadata& stored = field->metadata();
    if (field->type()->id() != Type::LIST || !stored || !stored->Contains(kListSizeKey))
      return field;
    const auto metadata = std::make_shared<arrow::KeyValueMetadata>();
    int32_t size = 0;
    for (int64_t i = 0; i < stored->size(); ++i) {
      const std::string &key = stored->key(i), &value = stored->value(i);
      if (key == kListSizeKey) {
        std::from_chars(value.data(), value.data() + value.size(), size);
      } else if (key.starts_with(kListSizeKey)) {
        metadata->Append(key.substr(std::strlen(kListSizeKey)), value);
      }
    }
    return field->WithType(arrow::fixed_size_list(field->type()->field(0), std::max(size, 0)))
        ->WithMetadata(metadata);
  });
}

// Polars and GeoParquet writers add keys to the footer alone.
Metadata WithFooterKeys(const Metadata& recorded, const arrow::KeyValueMetadata& footer) {
  const auto all = recorded ? recorded->Copy() : std::make_shared<arrow::KeyValueMetadata>();
  std::unordered_set<std::string> known(all->keys().begin(), all->keys().end());
  // This one is about the pages of the file, and not about its rows.
  known.insert("content_defined_chunking");
  for (int64_t i = 0; i < footer.size(); ++i) {
    if (!known.contains(footer.key(i))) all->Append(footer.key(i), footer.value(i));
  }
  return all->size() ? all : recorded;
}

bool HoldsOrders(const ArrayData& data) {
  if (data.dictionary) return data.dictionary->length > 0 || HoldsOrders(*data.dictionary);
  return std::ranges::any_of(data.child_data,
                             [](const Data& child) { return HoldsOrders(*child); });
}

Result<std::string> EncodeSchema(const DataType& row_type, const Metadata& metadata = nullptr) {
  ARROW_ASSIGN_OR_RAISE(auto bytes,
                        arrow::ipc::SerializeSchema(arrow::Schema(row_type.fields(), metadata)));
  return arrow::util::base64_encode(std::string_view(*bytes));
}

// A stream of no rows still holds its dictionaries.
Result<std::string> EncodeOrders(const ArrayData& orders) {
  const SchemaPtr schema = arrow::schema(orders.type->fields());
  arrow::ipc::IpcWriteOptions options;
  options.max_recursion_depth = kMaxTypeDepth;
  options.use_threads = false;
  ARROW_ASSIGN_OR_RAISE(auto sink, arrow::io::BufferOutputStream::Create(4096, Pool()));
  ARROW_ASSIGN_OR_RAISE(auto writer, arrow::ipc::MakeStreamWriter(sink, schema, options));
  ARROW_RETURN_NOT_OK(writer->WriteRecordBatch(*ToRecordBatch(schema, orders)));
  ARROW_RETURN_NOT_OK(writer->Close());
  ARROW_ASSIGN_OR_RAISE(auto bytes, sink->Finish());
  return arrow::util::base64_encode(std::string_view(*bytes));
}

Result<RecordedSchema> Decode(const arrow::KeyValueMetadata& footer, const char* key,
                              int column_count, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto text, footer.Get(key));
  ARROW_ASSIGN_OR_RAISE(auto bytes, Result<std::string>(arrow::util::base64_decode(text)));
  ARROW_ASSIGN_OR_RAISE(auto buffer, CopyToBuffer(bytes.data(), bytes.size()));
  arrow::io::BufferReader input(buffer);
  ARROW_ASSIGN_OR_RAISE(auto message, arrow::ipc::ReadMessage(&input, options.pool()));
  if (!message) return Status::Invalid("it is empty");
  ipc::StoredSchema schema;
  ARROW_RETURN_NOT_OK(schema.Parse(message->metadata(), options.limits));
  if (schema.type->num_fields() != column_count)
    return Status::Invalid("it describes other columns");
  RecordedSchema recorded{schema.type, schema.metadata};
  if (key != kExactKey) return recorded;

  arrow::ipc::IpcReadOptions reading;
  reading.max_recursion_depth = kMaxTypeDepth;
  reading.memory_pool = options.pool();
  reading.use_threads = false;
  ARROW_ASSIGN_OR_RAISE(auto stream,
                        arrow::ipc::RecordBatchStreamReader::Open(
                            std::make_shared<arrow::io::BufferReader>(buffer), reading));
  ARROW_ASSIGN_OR_RAISE(auto batch, stream->Next());
  if (batch) {
    ARROW_ASSIGN_OR_RAISE(recorded.orders, AdmitBatch(*batch, recorded.type, options.limits));
  }
  return recorded;
}

// `recorded` if a leaf of that type is stored as one of type `read` with nothing lost.
TypePtr RestoredLeaf(const TypePtr& read, const TypePtr& recorded) {
  const Type::type id = recorded->id();
  if (!WhyUnreadable(*recorded).ok() && read->num_fields() == 0) return recorded;
  if (id == Type::TIMESTAMP && read->id() == id) {
    const auto& original = checked_cast<const arrow::TimestampType&>(*recorded);
    const auto unit = checked_cast<const arrow::TimestampType&>(*read).unit();
    if (original.unit() == arrow::TimeUnit::SECOND && unit == arrow::TimeUnit::MILLI)
      return recorded;
    return original.timezone().empty() ? read : arrow::timestamp(unit, original.timezone());
  }
  if (arrow::is_decimal(id) && arrow::is_decimal(read->id())) {
    const auto& original = checked_cast<const arrow::DecimalType&>(*recorded);
    const auto& stored = checked_cast<const arrow::DecimalType&>(*read);
    const bool same =
        stored.scale() == original.scale() && stored.precision() == original.precision();
    return same ? recorded : read;
  }
  const bool lossless = (id == Type::DATE64 && read->id() == Type::DATE32) ||
                        (arrow::is_interval(id) && arrow::is_interval(read->id())) ||
                        (id == Type::TIME32 && read->id() == id) ||
                        (id == Type::DURATION && read->id() == Type::INT64) ||
                        (IsBytes(id) && IsBytes(read->id()) && IsText(id) == IsText(read->id()));
  return lossless ? recorded : read;
}

}  // namespace

Result<Metadata> MakeFooterMetadata(const Data& orders, const Metadata& schema_metadata) {
  const auto footer =
      schema_metadata ? schema_metadata->Copy() : std::make_shared<arrow::KeyValueMetadata>();
  ARROW_UNUSED(footer->Delete(kExactKey));
  ARROW_ASSIGN_OR_RAISE(auto portable, RewriteFields(orders->type, PortableField));
  ARROW_ASSIGN_OR_RAISE(auto text, EncodeSchema(*portable, schema_metadata));
  ARROW_RETURN_NOT_OK(footer->Set(kPortableKey, std::move(text)));
  if (portable != orders->type) {
    ARROW_ASSIGN_OR_RAISE(
        text, HoldsOrders(*orders) ? EncodeOrders(*orders) : EncodeSchema(*orders->type));
    footer->Append(kExactKey, std::move(text));
  }
  return footer;
}

Result<RecordedSchema> TakeRecordedSchema(arrow::KeyValueMetadata& footer, int column_count,
                                          const ReadOptions& options) {
  auto portable = Decode(footer, kPortableKey, column_count, options);
  auto exact = Decode(footer, kExactKey, column_count, options);
  for (const char* key : {kPortableKey, kExactKey}) {
    while (footer.Delete(key).ok()) continue;
  }
  // The columns can be read without it, as every reader outside Arrow does.
  if (!portable.ok()) return RecordedSchema{.metadata = footer.size() ? footer.Copy() : nullptr};

  RecordedSchema recorded = exact.ok() ? *exact : *portable;
  recorded.metadata = WithFooterKeys(portable->metadata, footer);
  if (!exact.ok()) {
    ARROW_ASSIGN_OR_RAISE(recorded.type, OriginalType(recorded.type));
    ARROW_ASSIGN_OR_RAISE(recorded.type, RewriteFields(recorded.type, WithoutLostOrder));
  }
  ARROW_ASSIGN_OR_RAISE(auto decodable, RewriteFields(recorded.type, DecodableField));
  ARROW_ASSIGN_OR_RAISE(auto text, EncodeSchema(*decodable));
  footer.Append(kPortableKey, std::move(text));
  return recorded;
}

TypePtr RestoredType(const TypePtr& read, const TypePtr& recorded) {
  if (!WhyUnreadable(*read).ok()) return read;
  if (IsEncoded(recorded->id())) {
    const TypePtr values = RestoredType(DecodedType(read), EncodedValueType(*recorded));
    if (!values->Equals(*EncodedValueType(*recorded))) return values;
    if (read->id() != Type::DICTIONARY || recorded->id() != Type::DICTIONARY) return recorded;
    const auto& original = checked_cast<const arrow::DictionaryType&>(*recorded);
    return arrow::dictionary(original.index_type(), values, IsOrderedDictionary(*read));
  }
  const bool lists = IsList(read->id()) && IsList(recorded->id()) &&
                     (read->id() == Type::MAP) == (recorded->id() == Type::MAP);
  const bool structs = read->id() == Type::STRUCT && recorded->id() == Type::STRUCT &&
                       read->num_fields() == recorded->num_fields();
  if (!lists && !structs) return RestoredLeaf(read, recorded);
  FieldVector fields = read->fields();
  for (int i = 0; i < read->num_fields(); ++i) {
    const FieldPtr& original = recorded->field(i);
    const TypePtr type = RestoredType(fields[i]->type(), original->type());
    if (lists) fields[i] = fields[i]->WithName(original->name());
    if (original->HasMetadata()) fields[i] = fields[i]->WithMergedMetadata(original->metadata());
    fields[i] = fields[i]->WithType(type);
  }
  return WithFields(recorded, std::move(fields));
}

}  // namespace nested_arrow
