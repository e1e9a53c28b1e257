#include "delta/written_schema.h"

#include "base/raw_json.h"
#include "base/text.h"
#include "dataset/delta/field_names.h"
#include "dataset/delta/schema.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow::delta {
namespace {

constexpr const char* kEmptyStruct = R"({"type":"struct","fields":[]})";

// The name of a type that holds every value of a leaf. Empty if Delta has none.
std::string LeafName(const DataType& type) {
  if (IsVariant(type)) return "variant";
  if (IsText(type.id()) || IsUuid(type)) return "string";
  if (IsBytes(type.id()) || type.id() == Type::FIXED_SIZE_BINARY) return "binary";
  if (const auto* decimal = dynamic_cast<const arrow::DecimalType*>(&type)) {
    const int64_t scale = std::max(decimal->scale(), 0);
    const int64_t digits = std::max<int64_t>(int64_t{decimal->precision()} - decimal->scale(), 0);
    if (digits + scale > 38) return "";
    return "decimal(" + std::to_string(digits + scale) + "," + std::to_string(scale) + ")";
  }
  if (const auto* time = dynamic_cast<const arrow::TimestampType*>(&type))
    return time->timezone().empty() ? "timestamp_ntz" : "timestamp";
  constexpr std::pair<Type::type, const char*> kHeldBy[] = {
      {Type::UINT8, "short"},          {Type::UINT16, "integer"},   {Type::UINT32, "long"},
      {Type::UINT64, "decimal(20,0)"}, {Type::HALF_FLOAT, "float"}, {Type::DATE64, "date"}};
  for (const auto& [id, name] : kHeldBy) {
    if (id == type.id()) return name;
  }
  return type.id() == Type::NA ? "" : PrimitiveName(type);
}

// Objects that are all empty come as a map whose values have no type.
bool IsEmptyObject(const DataType& rows) {
  return rows.id() == Type::MAP && rows.field(0)->type()->field(1)->type()->id() == Type::NA;
}

// Whether a cast to that kind of type keeps what such values mean. A cast would take far more.
bool Takes(std::string_view kind, const DataType& rows) {
  const Type::type id = rows.id();
  if (id == Type::NA) return true;
  // Objects that were read as one struct have each other's keys, with nulls.
  if (kind == "variant") return IsEmptyObject(rows) || !Contains(rows, Type::STRUCT);
  if (kind == "array") return IsList(id) && id != Type::MAP;
  if (kind == "map") return id == Type::MAP || id == Type::STRUCT;
  if (kind == "struct") return id == Type::STRUCT || IsEmptyObject(rows);
  const std::string own = LeafName(rows);
  if (kind == "string" || kind == "binary" || kind == "boolean") return own == kind;
  // JSON has dates as text, and JS has decimals as text and days as instants.
  if (kind == "date" || kind.starts_with("timestamp"))
    return own == kind || IsText(id) || own == "date" || (kind == "date" && own == "timestamp");
  return arrow::is_numeric(id) || arrow::is_decimal(id) ||
         (IsText(id) && kind.starts_with("decimal"));
}

// Works on Spark's JSON, so that what is not understood here stays as it is.
struct Extender {
  bool may_extend, is_mapped;
  int64_t& last_id;
  const std::string& token;
  bool has_grown = false;

  Result<RawJson> Extend(const RawJson& own, const DataType& rows, const std::string& path) {
    const std::string kind = own.string().value_or(own["type"].string().value_or(""));
    if (!Takes(kind, rows)) {
      return Status::TypeError(
          DescribePath(path), " is ", DescribeType(rows), ", but the table has it as ", kind,
          kind == "variant" ? "; read it as one with the option types, or cast() it"
                            : "; cast() it first");
    }
    if (rows.id() == Type::NA || IsEmptyObject(rows)) return own;
    if (kind == "array") return ExtendPart(own, "elementType", *rows.field(0)->type(), path + "[]");
    if (kind == "map") return ExtendMap(own, rows, path);
    if (kind != "struct") return own;
    ARROW_ASSIGN_OR_RAISE(const RawJson fields, ExtendFields(own["fields"], rows, path));
    return own.With("fields", fields);
  }

  Result<RawJson> ExtendPart(const RawJson& own, const char* key, const DataType& rows,
                             const std::string& path) {
    ARROW_ASSIGN_OR_RAISE(const RawJson part, Extend(own[key], rows, path));
    return own.With(key, part);
  }

  // `rows` is a map, or a struct whose fields are its entries.
  Result<RawJson> ExtendMap(RawJson own, const DataType& rows, const std::string& path) {
    const DataType* entry = rows.id() == Type::MAP ? rows.field(0)->type().get() : nullptr;
    const TypePtr key = entry ? entry->field(0)->type() : arrow::utf8();
    // Two texts may spell one key.
    if (IsText(key->id()) && own["keyType"].string() != "string")
      return Status::TypeError(DescribePath(path),
                               " has keys of text, and the table's are not; cast() it first");
    ARROW_ASSIGN_OR_RAISE(own, ExtendPart(own, "keyType", *key, path + "[].key"));
    if (entry) return ExtendPart(own, "valueType", *entry->field(1)->type(), path + "[].value");
    for (const FieldPtr& field : rows.fields()) {
      ARROW_ASSIGN_OR_RAISE(
          own, ExtendPart(own, "valueType", *field->type(), path + "." + field->name()));
    }
    return own;
  }

  Result<RawJson> ExtendFields(const RawJson& own, const DataType& rows,
                               const std::string& parent) {
    const auto path_of = [&](const std::string& name) {
      return parent.empty() ? name : parent + "." + name;
    };
    std::map<std::string, FieldPtr> given;
    for (const FieldPtr& field : rows.fields()) {
      const auto [other, is_new] = given.emplace(LowerCase(field->name()), field);
      if (!is_new) return Twice(path_of(field->name()), other->second->name());
    }
    std::vector<RawJson> fields = own.items();
    for (RawJson& field : fields) {
      const std::string name = *field["name"].string();
      const auto found = given.extract(LowerCase(name));
      if (!found) continue;
      if (found.mapped()->name() != name) return Twice(path_of(found.mapped()->name()), name);
      ARROW_ASSIGN_OR_RAISE(field,
                            ExtendPart(field, "type", *found.mapped()->type(), path_of(name)));
    }
    for (const FieldPtr& field : rows.fields()) {
      if (!given.contains(LowerCase(field->name()))) continue;
      ARROW_ASSIGN_OR_RAISE(fields.emplace_back(), NewField(*field, path_of(field->name())));
    }
    return RawJson::Array(fields);
  }

  static Status Twice(const std::string& path, const std::string& other) {
    return Status::TypeError("a Delta table cannot have ", DescribePath(path), " beside ",
                             Quoted(other), ", since it ignores letter case; rename() it");
  }

  Result<RawJson> NewField(const arrow::Field& field, const std::string& path) {
    if (!may_extend)
      return Status::TypeError("the table lacks ", DescribePath(path),
                               "; pass mergeSchema: true, or drop() it");
    if (field.name().empty() ||
        (!is_mapped && field.name().find_first_of(" ,;{}()\n\t=") != std::string::npos)) {
      return Status::TypeError(
          "a Delta table cannot have ", DescribePath(path),
          ", whose name is empty or has a space or one of ,;{}()=; rename() it");
    }
    has_grown = true;
    RawJson::Members metadata;
    if (is_mapped) {
      const RawJson id = RawJson::Integer(++last_id);
      metadata = {
          {"delta.columnMapping.id", id},
          {"delta.columnMapping.physicalName", RawJson::String("col-" + token + "-" + id.text())}};
    }
    ARROW_ASSIGN_OR_RAISE(const RawJson type, NewType(*field.type(), path));
    return RawJson::Object({{"name", RawJson::String(field.name())},
                            {"type", type},
                            {"nullable", RawJson::Boolean(true)},
                            {"metadata", RawJson::Object(metadata)}});
  }

  Result<RawJson> NewType(const DataType& type, const std::string& path) {
    if (type.id() == Type::STRUCT && type.num_fields() > 0)
      return Extend(RawJson(kEmptyStruct), type, path);
    if (type.id() == Type::MAP) {
      const DataType& entry = *type.field(0)->type();
      ARROW_ASSIGN_OR_RAISE(const RawJson key, NewType(*entry.field(0)->type(), path + "[].key"));
      ARROW_ASSIGN_OR_RAISE(const RawJson value,
                            NewType(*entry.field(1)->type(), path + "[].value"));
      return RawJson::Object({{"type", RawJson::String("map")},
                              {"keyType", key},
                              {"valueType", value},
                              {"valueContainsNull", RawJson::Boolean(true)}});
    }
    if (IsList(type.id())) {
      ARROW_ASSIGN_OR_RAISE(const RawJson item, NewType(*type.field(0)->type(), path + "[]"));
      return RawJson::Object({{"type", RawJson::String("array")},
                              {"elementType", item},
                              {"containsNull", RawJson::Boolean(true)}});
    }
    if (const std::string name = LeafName(type); !name.empty()) return RawJson::String(name);
    return Status::TypeError("a Delta table cannot hold ", DescribePath(path), ", which is ",
                             DescribeType(type),
                             "; give it another type with the option types, or drop() it");
  }
};

}  // namespace

Result<TableLog> WithFieldsOf(TableLog table, const TypePtr& rows, bool may_extend,
                              int64_t& last_id, const std::string& token) {
  Extender extender{may_extend || !table.schema, table.mapping != ColumnMapping::kNone, last_id,
                    token};
  // ParseSchemas has found the table's own to be sound.
  const RawJson own(table.schema ? table.schema_json : kEmptyStruct);
  ARROW_ASSIGN_OR_RAISE(const RawJson extended, extender.Extend(own, *DecodedType(rows), ""));
  if (!extender.has_grown && !table.schema)
    return Status::TypeError("a Delta table needs a column");
  if (!extender.has_grown) return table;
  table.schema_json = extended.text();
  ARROW_RETURN_NOT_OK(ParseSchemas(table));
  return table;
}

bool HoldsFilesOf(const DataType& table, const DataType& written) {
  if (table.id() != written.id() || table.num_fields() == 0) return table.Equals(written);
  int found = 0;
  for (const FieldPtr& field : table.fields()) {
    const FieldPtr own =
        table.id() != Type::STRUCT
            ? written.field(0)
            : checked_cast<const arrow::StructType&>(written).GetFieldByName(field->name());
    if (!field->nullable() && (!own || own->nullable())) return false;
    if (own && !HoldsFilesOf(*field->type(), *own->type())) return false;
    found += own != nullptr;
  }
  return found == written.num_fields();
}

}  // namespace nested_arrow::delta
