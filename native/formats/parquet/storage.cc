#include "formats/parquet/storage.h"

#include <arrow/ipc/writer.h>
#include <arrow/util/base64.h>

#include <charconv>

#include "formats/writer.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

constexpr const char* kListSizeKey = "nested-arrow:fixed-size:";

// The order of an ordered dictionary is information, and libparquet can keep it for strings.
bool StaysEncoded(const arrow::Field& field) {
  const DataType& type = *field.type();
  return type.id() == Type::DICTIONARY && field.nullable() &&
         checked_cast<const arrow::DictionaryType&>(type).ordered() &&
         arrow::is_binary_like(EncodedValueType(type)->id());
}

Result<FieldPtr> StorageField(const FieldPtr& field, const std::string& path) {
  if (StaysEncoded(*field)) return field;
  TypePtr type = field->type();
  while (IsEncoded(type->id())) type = EncodedValueType(*type);
  const Type::type id = type->id();
  if (id == Type::STRUCT && type->num_fields() == 0) {
    return CannotStore("Parquet", path, *type,
                       "a struct needs a field, so leave it out with select() or write Arrow");
  }
  const auto* decimal = dynamic_cast<const arrow::DecimalType*>(type.get());
  if (arrow::is_union(id) || arrow::is_interval(id) ||
      (id == Type::FIXED_SIZE_BINARY && type->byte_width() == 0) ||
      (decimal && (decimal->scale() < 0 || decimal->scale() > decimal->precision()))) {
    return CannotStore("Parquet", path, *type,
                       "cast it, leave it out with select(), or write Arrow");
  }
  if (id == Type::STRING_VIEW) type = arrow::large_utf8();
  if (id == Type::BINARY_VIEW) type = arrow::large_binary();
  if (id == Type::FIXED_SIZE_LIST || arrow::is_list_view(id))
    type = arrow::large_list(type->field(0));
  return field->WithType(type)->WithNullable(field->nullable() || id == Type::NA);
}

// `recorded` if a leaf of that type is stored as one of type `read` with nothing lost.
TypePtr RestoredLeaf(const TypePtr& read, const TypePtr& recorded) {
  const Type::type id = recorded->id();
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
                        (id == Type::TIME32 && read->id() == id) ||
                        (id == Type::DURATION && read->id() == Type::INT64) ||
                        (IsBytes(id) && IsBytes(read->id()) && IsText(id) == IsText(read->id()));
  return lossless ? recorded : read;
}

}  // namespace

Result<TypePtr> ParquetStorageType(const TypePtr& row_type) {
  if (row_type->num_fields() == 0) {
    return Status::NotImplemented("Parquet cannot store rows with no columns; write Arrow instead");
  }
  return RewriteFields(row_type, StorageField);
}

Result<TypePtr> RecordedType(const TypePtr& row_type) {
  return RewriteFields(row_type, [](const FieldPtr& field, const std::string& path) {
    const DataType& type = *field->type();
    if (type.id() != Type::FIXED_SIZE_LIST) return field;
    // libparquet takes a required list in a null struct for an empty one, which is the wrong size.
    const bool in_struct = path.find('.') != path.npos;
    if (ListSize(type) > 0 && (field->nullable() || !in_struct)) return field;
    const auto metadata =
        arrow::key_value_metadata({kListSizeKey}, {std::to_string(ListSize(type))});
    for (int64_t i = 0; field->metadata() && i < field->metadata()->size(); ++i) {
      // Under its own key, an extension type would be refused for having the wrong storage.
      metadata->Append(kListSizeKey + field->metadata()->key(i), field->metadata()->value(i));
    }
    return field->WithType(arrow::list(type.field(0)))->WithMetadata(metadata);
  });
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

Status RecordSchema(const arrow::Schema& schema, arrow::KeyValueMetadata& file_metadata) {
  ARROW_ASSIGN_OR_RAISE(auto type, RecordedType(RowType(schema)));
  ARROW_ASSIGN_OR_RAISE(
      auto bytes, arrow::ipc::SerializeSchema(arrow::Schema(type->fields(), schema.metadata())));
  return file_metadata.Set("ARROW:schema", arrow::util::base64_encode(std::string_view(*bytes)));
}

TypePtr RestoredType(const TypePtr& read, const TypePtr& recorded) {
  if (IsEncoded(recorded->id())) {
    const TypePtr values = RestoredType(DecodedType(read), EncodedValueType(*recorded));
    return values->Equals(*EncodedValueType(*recorded)) ? recorded : values;
  }
  const bool lists = IsList(read->id()) && IsList(recorded->id()) &&
                     (read->id() == Type::MAP) == (recorded->id() == Type::MAP);
  const bool structs = read->id() == Type::STRUCT && recorded->id() == Type::STRUCT &&
                       read->num_fields() == recorded->num_fields();
  if (!lists && !structs) return RestoredLeaf(read, recorded);
  FieldVector fields = read->fields();
  for (int i = 0; i < read->num_fields(); ++i) {
    const FieldPtr& original = recorded->field(i);
    fields[i] = fields[i]->WithType(RestoredType(fields[i]->type(), original->type()));
    if (lists) fields[i] = fields[i]->WithName(original->name());
    if (!fields[i]->HasMetadata() || fields[i]->metadata()->Contains(kListSizeKey)) {
      fields[i] = fields[i]->WithMetadata(original->metadata());
    }
  }
  return WithFields(recorded, std::move(fields));
}

void CollectLeaves(const Data& data, DataVector& out) {
  if (data->child_data.empty()) out.push_back(data);
  for (const auto& child : data->child_data) CollectLeaves(child, out);
}

}  // namespace nested_arrow
