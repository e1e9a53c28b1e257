#include "dataset/delta/written_schema.h"

#include <simdjson.h>

#include "base/text.h"
#include "dataset/delta/commit.h"
#include "dataset/delta/field_names.h"
#include "dataset/delta/schema.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow::delta {
namespace {

using Element = simdjson::dom::element;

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
  if (id == Type::NA || kind == "variant") return true;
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

// The same object, in which `value_of` may give some keys another value.
Result<std::string> Rewritten(
    Element object, const std::function<Result<std::string>(std::string_view, Element)>& value_of) {
  std::string json = "{";
  for (const auto [key, value] : simdjson::dom::object(object)) {
    ARROW_ASSIGN_OR_RAISE(const std::string own, value_of(key, value));
    json += (json.size() > 1 ? "," : "") + JsonString(key) + ":" +
            (own.empty() ? simdjson::minify(value) : own);
  }
  return json + "}";
}

// Works on Spark's JSON, so that what is not understood here stays as it is.
struct Extender {
  bool may_extend, is_mapped;
  int64_t& last_id;
  bool has_grown = false;

  Result<std::string> Extend(Element own, const DataType& rows, const std::string& path) {
    const std::string_view kind =
        own.is_string() ? std::string_view(own) : std::string_view(own["type"]);
    if (!Takes(kind, rows)) {
      return Status::TypeError(DescribePath(path), " is ", DescribeType(rows),
                               ", but the table has it as ", kind, "; cast() it first");
    }
    if (own.is_string() || rows.id() == Type::NA || (kind == "map" && IsEmptyObject(rows)))
      return "";
    return Rewritten(own, [&](std::string_view key, Element value) -> Result<std::string> {
      if (key == "fields" && rows.id() == Type::STRUCT) return ExtendFields(value, rows, path);
      if (key == "elementType") return Extend(value, *rows.field(0)->type(), path + "[]");
      if (key != "keyType" && key != "valueType") return "";
      if (rows.id() == Type::STRUCT && key == "valueType") return ExtendByEach(value, rows, path);
      const TypePtr part = rows.id() == Type::STRUCT
                               ? arrow::utf8()
                               : rows.field(0)->type()->field(key == "valueType")->type();
      // Two texts may spell one key.
      if (key == "keyType" && IsText(part->id()) && simdjson::minify(value) != "\"string\"")
        return Status::TypeError(DescribePath(path),
                                 " has keys of text, and the table's are not; cast() it first");
      return Extend(value, *part, path + (key == "keyType" ? "[].key" : "[].value"));
    });
  }

  // For the values of a map that is given as a struct.
  Result<std::string> ExtendByEach(Element own, const DataType& rows, const std::string& path) {
    std::string json = simdjson::minify(own);
    for (simdjson::dom::parser parser; const FieldPtr& field : rows.fields()) {
      ARROW_ASSIGN_OR_RAISE(const std::string grown,
                            Extend(parser.parse(json), *field->type(), path + "." + field->name()));
      if (!grown.empty()) json = grown;
    }
    return json;
  }

  Result<std::string> ExtendFields(Element own, const DataType& rows, const std::string& parent) {
    const auto path_of = [&](const std::string& name) {
      return parent.empty() ? name : parent + "." + name;
    };
    std::map<std::string, FieldPtr> given;
    for (const FieldPtr& field : rows.fields()) {
      const auto [other, is_new] = given.emplace(LowerCase(field->name()), field);
      if (!is_new) return Twice(path_of(field->name()), other->second->name());
    }
    std::string json = "[";
    for (const Element field : simdjson::dom::array(own)) {
      const std::string name{std::string_view(field["name"])};
      const auto found = given.extract(LowerCase(name));
      if (found && found.mapped()->name() != name)
        return Twice(path_of(found.mapped()->name()), name);
      const auto value_of = [&](std::string_view key, Element type) -> Result<std::string> {
        return found && key == "type" ? Extend(type, *found.mapped()->type(), path_of(name)) : "";
      };
      ARROW_ASSIGN_OR_RAISE(const std::string extended, Rewritten(field, value_of));
      json += (json.size() > 1 ? "," : "") + extended;
    }
    for (const FieldPtr& field : rows.fields()) {
      if (!given.contains(LowerCase(field->name()))) continue;
      ARROW_ASSIGN_OR_RAISE(const std::string added, NewField(*field, path_of(field->name())));
      json += (json.size() > 1 ? "," : "") + added;
    }
    return json + "]";
  }

  static Status Twice(const std::string& path, const std::string& other) {
    return Status::TypeError("a Delta table cannot have ", DescribePath(path), " beside ",
                             Quoted(other), ", since it ignores letter case; rename() it");
  }

  Result<std::string> NewField(const arrow::Field& field, const std::string& path) {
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
    std::string metadata;
    if (is_mapped) {
      metadata = "\"delta.columnMapping.id\":" + std::to_string(++last_id) +
                 ",\"delta.columnMapping.physicalName\":\"col-" + RandomUuid() + "\"";
    }
    ARROW_ASSIGN_OR_RAISE(const std::string type, NewType(*field.type(), path));
    return "{\"name\":" + JsonString(field.name()) + ",\"type\":" + type +
           ",\"nullable\":true,\"metadata\":{" + metadata + "}}";
  }

  Result<std::string> NewType(const DataType& type, const std::string& path) {
    if (type.id() == Type::STRUCT && type.num_fields() > 0) {
      simdjson::dom::parser parser;
      return Extend(parser.parse(std::string(kEmptyStruct)), type, path);
    }
    if (type.id() == Type::MAP) {
      const DataType& entry = *type.field(0)->type();
      ARROW_ASSIGN_OR_RAISE(const std::string key,
                            NewType(*entry.field(0)->type(), path + "[].key"));
      ARROW_ASSIGN_OR_RAISE(const std::string value,
                            NewType(*entry.field(1)->type(), path + "[].value"));
      return R"({"type":"map","keyType":)" + key + R"(,"valueType":)" + value +
             R"(,"valueContainsNull":true})";
    }
    if (IsList(type.id())) {
      ARROW_ASSIGN_OR_RAISE(const std::string item, NewType(*type.field(0)->type(), path + "[]"));
      return R"({"type":"array","elementType":)" + item + R"(,"containsNull":true})";
    }
    if (const std::string name = LeafName(type); !name.empty()) return JsonString(name);
    return Status::TypeError("a Delta table cannot hold ", DescribePath(path), ", which is ",
                             DescribeType(type),
                             "; give it another type with the option types, or drop() it");
  }
};

}  // namespace

Result<TableLog> WithFieldsOf(TableLog table, const TypePtr& rows, bool may_extend,
                              int64_t& last_id) {
  Extender extender{may_extend || !table.schema, table.mapping != ColumnMapping::kNone, last_id};
  simdjson::dom::parser parser;
  // ParseSchemas has found the table's own to be sound.
  const Element own = parser.parse(table.schema ? table.schema_json : std::string(kEmptyStruct));
  ARROW_ASSIGN_OR_RAISE(std::string json, extender.Extend(own, *DecodedType(rows), ""));
  if (!extender.has_grown && !table.schema)
    return Status::TypeError("a Delta table needs a column");
  if (!extender.has_grown) return table;
  table.schema_json = std::move(json);
  ARROW_RETURN_NOT_OK(ParseSchemas(table));
  return table;
}

}  // namespace nested_arrow::delta
