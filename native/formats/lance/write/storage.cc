#include "formats/lance/write/storage.h"

#include "base/text.h"
#include "formats/lance/blocks/block_builder.h"
#include "formats/lance/container/type_names.h"
#include "formats/writer.h"
#include "nested/layout.h"

namespace nested_arrow::lance {
namespace {

// Lance finds fields by name.
Status CheckNames(const DataType& type, const std::string& path) {
  std::vector<std::string_view> names;
  for (const auto& field : type.fields()) names.push_back(field->name());
  const auto repeated = FindRepeated(names);
  if (!repeated) return Status::OK();
  return Status::NotImplemented("Lance cannot store two fields named ", Quoted(*repeated),
                                path.empty() ? "" : " in " + DescribePath(path),
                                "; rename one, or write Arrow");
}

// The nearest type that Lance has, if the values are the same under it.
TypePtr Nearest(const TypePtr& type) {
  switch (type->id()) {
    case Type::STRING_VIEW:
      return arrow::large_utf8();
    case Type::BINARY_VIEW:
      return arrow::large_binary();
    case Type::LIST_VIEW:
    case Type::LARGE_LIST_VIEW:
      return arrow::large_list(type->field(0));
    case Type::DECIMAL32:
    case Type::DECIMAL64: {
      const auto& decimal = checked_cast<const arrow::DecimalType&>(*type);
      return arrow::decimal128(decimal.precision(), decimal.scale());
    }
    case Type::MAP:
      return std::make_shared<arrow::MapType>(type->field(0), /*keys_sorted=*/false);
    case Type::FIXED_SIZE_LIST: {
      const bool of_structs = type->field(0)->type()->id() == Type::STRUCT && ListSize(*type) > 0;
      // Vectors of bits must fit in a chunk, since Lance reads them in no other layout.
      constexpr int64_t kMaxBits = 1 << 15;
      const ValueShape shape = ValueShape::Of(*type);
      // A vector has no field for its items, on which a UUID would be marked.
      const bool is_vector = LeafTypeName(*type) && !HoldsUuid(*type) &&
                             (shape.item_bits != 1 || shape.items <= kMaxBits);
      return of_structs || is_vector ? type : arrow::large_list(type->field(0));
    }
    default:
      return type;
  }
}

class Rules {
 public:
  explicit Rules(Version version) : version_(version) {}

  Result<TypePtr> Apply(const TypePtr& given, const std::string& path) const {
    if (IsEncoded(given->id())) return ApplyToEncoded(*given, path);
    FieldVector fields = given->fields();
    for (size_t i = 0; i < fields.size() && !arrow::is_union(given->id()); ++i) {
      ARROW_ASSIGN_OR_RAISE(auto child, Apply(fields[i]->type(), ChildPath(path, *given, i)));
      if (IsText(DecodedType(child)->id()) && HoldsJsonText(*fields[i]))
        child = arrow::large_binary();
      fields[i] = fields[i]->WithType(child)->WithNullable(fields[i]->nullable() ||
                                                           child->id() == Type::NA);
    }
    const TypePtr type = Nearest(fields.empty() ? given : WithFields(given, fields));
    const Type::type id = type->id();
    if (LeafTypeName(*type)) return type;
    if (id == Type::STRUCT && fields.empty()) {
      return CannotStore("Lance", path, *given,
                         "a struct needs a field, so leave it out with select() or write Arrow");
    }
    if (id == Type::STRUCT) ARROW_RETURN_NOT_OK(CheckNames(*type, path));
    if ((id == Type::MAP || id == Type::FIXED_SIZE_LIST) && version_ != Version::k2_2) {
      return CannotStore("Lance " + VersionName(version_), path, *given,
                         "pass lanceVersion: '2.2', or cast it to a list");
    }
    if (id == Type::STRUCT || IsList(id)) return type;
    return CannotStore("Lance", path, *given,
                       "cast it, leave it out with select(), or write Arrow");
  }

 private:
  Result<TypePtr> ApplyToEncoded(const DataType& type, const std::string& path) const {
    ARROW_ASSIGN_OR_RAISE(auto values, Apply(EncodedValueType(type), path));
    const Type::type id = values->id();
    if (type.id() != Type::DICTIONARY || !(IsBytes(id) || arrow::is_numeric(id))) return values;
    return arrow::dictionary(checked_cast<const arrow::DictionaryType&>(type).index_type(), values);
  }

  Version version_;
};

}  // namespace

Status CheckDatasetNames(const arrow::Schema& schema) {
  constexpr std::string_view kReserved[] = {"_rowid", "_rowaddr", "_rowoffset",
                                            "_row_created_at_version",
                                            "_row_last_updated_at_version"};
  for (const auto& column : schema.fields()) {
    const std::string& name = column->name();
    const char* fault = name.empty()                          ? "is empty"
                        : name.find('`') != name.npos         ? "holds a backtick"
                        : std::ranges::count(kReserved, name) ? "Lance reserves"
                                                              : nullptr;
    if (!fault) continue;
    return Status::NotImplemented("a Lance dataset cannot store the column ", Quoted(name),
                                  ", whose name ", fault,
                                  "; rename it, or leave it out with select()");
  }
  return Status::OK();
}

Result<TypePtr> StorageType(const TypePtr& row_type, Version version) {
  if (row_type->num_fields() == 0) {
    return Status::NotImplemented("Lance cannot store rows with no columns; write Arrow instead");
  }
  for (const auto& column : row_type->fields()) {
    if (column->name().find('.') == std::string::npos) continue;
    return Status::NotImplemented(
        "Lance cannot store the column ", Quoted(column->name()),
        ", whose name holds a dot; rename it, as flatten({ separator: '_' }) does");
  }
  return Rules(version).Apply(row_type, "");
}

}  // namespace nested_arrow::lance
