#include "dataset/delta/schema.h"

#include <arrow/util/key_value_metadata.h>
#include <simdjson.h>

#include "base/text.h"
#include "formats/parquet/annotations.h"
#include "nested/unreadable.h"
#include "variant/type.h"

namespace nested_arrow::delta {
namespace {

std::vector<std::pair<std::string_view, TypePtr>> Primitives() {
  return {{"string", arrow::utf8()},
          {"long", arrow::int64()},
          {"integer", arrow::int32()},
          {"short", arrow::int16()},
          {"byte", arrow::int8()},
          {"float", arrow::float32()},
          {"double", arrow::float64()},
          {"boolean", arrow::boolean()},
          {"binary", arrow::binary()},
          {"date", arrow::date32()},
          {"timestamp", arrow::timestamp(arrow::TimeUnit::MICRO, "UTC")},
          {"timestamp_ntz", arrow::timestamp(arrow::TimeUnit::MICRO)},
          {"variant", VariantType()},
          {"void", arrow::null()}};
}

TypePtr PrimitiveNamed(const std::string& name) {
  for (const auto& [spelling, type] : Primitives()) {
    if (spelling == name) return type;
  }
  int precision = 0, scale = 0;
  if (std::sscanf(name.c_str(), "decimal(%2d ,%2d", &precision, &scale) != 2) return nullptr;
  return arrow::Decimal128Type::Make(precision, scale).ValueOr(nullptr);
}

bool IsWidening(const TypePtr& from, const TypePtr& to) {
  if (!from || !to) return false;
  const Type::type id = from->id();
  const bool is_integer = arrow::is_integer(id);
  if (id == Type::NA || from->Equals(to)) return true;
  if (arrow::is_integer(to->id())) return is_integer && from->bit_width() < to->bit_width();
  if (to->id() == Type::DOUBLE) return id == Type::FLOAT || (is_integer && id != Type::INT64);
  if (id == Type::DATE32) return to->Equals(PrimitiveNamed("timestamp_ntz"));
  if (to->id() != Type::DECIMAL128 || (!is_integer && id != Type::DECIMAL128)) return false;
  // The protocol asks ten digits for any small integer, but Spark has written as few as hold it.
  const int digits = id == Type::INT8 ? 3 : id == Type::INT16 ? 5 : id == Type::INT32 ? 10 : 19;
  const TypePtr exact = is_integer ? arrow::decimal128(digits, 0) : from;
  const auto &old = checked_cast<const arrow::DecimalType&>(*exact),
             &wide = checked_cast<const arrow::DecimalType&>(*to);
  return wide.scale() >= old.scale() &&
         wide.precision() - wide.scale() >= old.precision() - old.scale();
}

// The JSON parser has bounded the depth.
struct TypeParser {
  // Whether it makes the physical schema, and whether that has names of its own.
  bool is_physical, is_mapped;
  Status refusal;

  TypePtr Parse(simdjson::dom::element type, const std::string& path) {
    const std::string kind(type.is_string() ? std::string_view(type)
                                            : std::string_view(type["type"]));
    const auto child = [&](const char* name, const char* type_key, const char* nullable_key) {
      return arrow::field(name, Parse(type[type_key], path + "[]"),
                          nullable_key && bool(type[nullable_key]));
    };
    if (kind == "array") return arrow::list(child("element", "elementType", "containsNull"));
    if (kind == "map") {
      return std::make_shared<arrow::MapType>(child("key", "keyType", nullptr),
                                              child("value", "valueType", "valueContainsNull"));
    }
    if (kind == "struct") {
      FieldVector fields;
      for (const auto field : simdjson::dom::array(type["fields"]))
        fields.push_back(ParseField(field, path));
      return arrow::struct_(fields);
    }
    if (TypePtr primitive = PrimitiveNamed(kind)) return primitive;
    return Unreadable(Status::NotImplemented("the field ", Quoted(path), " has Delta's type ",
                                             Quoted(kind), ", which is not supported",
                                             "; leave it out with select() or drop()"));
  }

  FieldPtr ParseField(simdjson::dom::element field, const std::string& parent) {
    std::string name{std::string_view(field["name"])};
    const std::string path = parent.empty() ? name : parent + "." + name;
    const TypePtr type = Parse(field["type"], path);
    const bool nullable = bool(field["nullable"]) || type->id() == Type::NA;
    if (!is_physical) return arrow::field(name, type, nullable);
    const auto given = field["metadata"];
    const auto marks = std::make_shared<arrow::KeyValueMetadata>();
    if (is_mapped) {
      name = std::string_view(given["delta.columnMapping.physicalName"]);
      marks->Append(kFieldIdKey, std::to_string(int64_t(given["delta.columnMapping.id"])));
    }
    if (simdjson::dom::array changes; !given["delta.typeChanges"].get(changes)) {
      for (const auto change : changes) {
        const std::string from{std::string_view(change["fromType"])},
            to{std::string_view(change["toType"])};
        if (from == "float") marks->Append(kWasFloat, "");
        if (IsWidening(PrimitiveNamed(from), PrimitiveNamed(to))) continue;
        refusal &= Status::NotImplemented("its field ", Quoted(path), " was changed from ",
                                          Quoted(from), " to ", Quoted(to),
                                          ", which Delta's type widening does not allow");
      }
    }
    return arrow::field(name, type, nullable, marks);
  }
};

}  // namespace

std::string PrimitiveName(const DataType& wanted) {
  for (const auto& [spelling, type] : Primitives()) {
    if (type->Equals(wanted)) return std::string(spelling);
  }
  return "";
}

Status ParseSchemas(TableLog& table) try {
  simdjson::dom::parser json;
  const simdjson::dom::element root = json.parse(table.schema_json);
  for (const bool is_physical : {false, true}) {
    TypeParser parser{is_physical, table.mapping != ColumnMapping::kNone};
    const TypePtr row = parser.Parse(root, "");
    ARROW_RETURN_NOT_OK(parser.refusal);
    if (row->id() != Type::STRUCT) return Status::Invalid("the schema in its log is not a struct");
    (is_physical ? table.physical : table.schema) = arrow::schema(row->fields());
  }
  return Status::OK();
} catch (const simdjson::simdjson_error& error) {
  return Status::Invalid("the schema in its log is damaged: ", error.what());
}

}  // namespace nested_arrow::delta
