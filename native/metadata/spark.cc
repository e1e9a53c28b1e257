// Spark takes a file's schema from this key, which must then list every column. Without the key it
// uses the file's own schema, so that is the answer whenever a column is new.
#include "metadata/spark.h"

#include "metadata/dialect.h"
#include "values/time_zone.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

bool Describes(const RawJson& spark, const TypePtr& stored);

bool IsLocalTime(const DataType& type) {
  return type.id() == Type::TIMESTAMP && ZoneName(type).empty();
}

std::map<std::optional<std::string>, RawJson> TypesByName(const RawJson& spark) {
  std::map<std::optional<std::string>, RawJson> types;
  for (const RawJson& field : spark["fields"].items())
    types[field["name"].string()] = field["type"];
  return types;
}

bool DescribesFields(const RawJson& spark, const FieldVector& fields) {
  return std::ranges::equal(spark["fields"].items(), fields,
                            [](const RawJson& described, const FieldPtr& field) {
                              return described["name"].string() == field->name() &&
                                     Describes(described["type"], field->type());
                            });
}

bool DescribesLeaf(const std::string& name, const DataType& type) {
  static const std::map<std::string, Type::type> kPlain = {
      {"boolean", Type::BOOL},  {"byte", Type::INT8},  {"short", Type::INT16},
      {"integer", Type::INT32}, {"long", Type::INT64}, {"float", Type::FLOAT},
      {"double", Type::DOUBLE}, {"date", Type::DATE32}};
  if (const auto plain = kPlain.find(name); plain != kPlain.end())
    return plain->second == type.id();
  if (IsVariant(type)) return name == "variant";
  if (name == "variant") return type.id() == Type::STRUCT;
  if (name == "timestamp_ntz") return IsLocalTime(type);
  if (name.starts_with("timestamp")) return type.id() == Type::TIMESTAMP && !IsLocalTime(type);
  if (name.starts_with("decimal(")) {
    const auto* decimal = dynamic_cast<const arrow::DecimalType*>(&type);
    return decimal && name == "decimal(" + std::to_string(decimal->precision()) + "," +
                                  std::to_string(decimal->scale()) + ")";
  }
  const bool is_bytes = name == "binary" || name.starts_with("string") ||
                        name.starts_with("char(") || name.starts_with("varchar(");
  // What is not known here, such as an interval, is taken on trust.
  return !is_bytes || IsBytes(type.id());
}

bool Describes(const RawJson& spark, const TypePtr& stored) {
  const TypePtr& type = IsEncoded(stored->id()) ? EncodedValueType(*stored) : stored;
  if (const auto leaf = spark.string()) return DescribesLeaf(*leaf, *type);
  const auto kind = spark["type"].string();
  if (kind == "struct") return type->id() == Type::STRUCT && DescribesFields(spark, type->fields());
  if (kind == "udt") return Describes(spark["sqlType"], type);
  if (type->id() == Type::MAP) {
    const auto& map = checked_cast<const arrow::MapType&>(*type);
    return kind == "map" && Describes(spark["keyType"], map.key_type()) &&
           Describes(spark["valueType"], map.item_type());
  }
  return kind == "array" && IsList(type->id()) &&
         Describes(spark["elementType"], type->field(0)->type());
}

RawJson SparkForColumns(const RawJson& spark, const std::vector<ColumnOrigin>& columns) {
  std::map<std::optional<std::string>, RawJson> described;
  for (const RawJson& field : spark["fields"].items()) described[field["name"].string()] = field;
  std::vector<RawJson> fields;
  for (const auto& [name, source] : columns) {
    if (!source || !described.contains(source)) return RawJson();
    fields.push_back(described[source].With("name", RawJson::String(name)));
  }
  return spark.With("fields", RawJson::Array(fields));
}

std::optional<std::vector<bool>> CheckSpark(const RawJson& spark, const FieldVector& fields) {
  if (DescribesFields(spark, fields)) return std::nullopt;
  auto types = TypesByName(spark);
  std::vector<bool> holds;
  for (const auto& field : fields) holds.push_back(Describes(types[field->name()], field->type()));
  return holds;
}

TypePtr WithInstants(const RawJson& spark, const TypePtr& type) {
  if (!Contains(*type, Type::TIMESTAMP)) return type;
  const auto kind = spark["type"].string();
  if (kind == "udt") return WithInstants(spark["sqlType"], type);
  if (IsLocalTime(*type) && spark.string() == "timestamp")
    return arrow::timestamp(checked_cast<const arrow::TimestampType&>(*type).unit(), "UTC");

  FieldVector fields = type->fields();
  const auto follow = [](FieldPtr& field, const RawJson& described) {
    field = field->WithType(WithInstants(described, field->type()));
  };
  if (kind == "struct" && type->id() == Type::STRUCT) {
    auto types = TypesByName(spark);
    for (FieldPtr& field : fields) follow(field, types[field->name()]);
  } else if (kind == "array" && IsList(type->id())) {
    follow(fields[0], spark["elementType"]);
  } else if (kind == "map" && IsList(type->id()) && fields[0]->type()->num_fields() == 2) {
    FieldVector parts = fields[0]->type()->fields();
    follow(parts[0], spark["keyType"]);
    follow(parts[1], spark["valueType"]);
    fields[0] = fields[0]->WithType(WithFields(fields[0]->type(), std::move(parts)));
  }
  return WithFields(type, std::move(fields));
}

}  // namespace

bool HasSparkSchema(const Metadata& metadata) {
  return metadata && metadata->Contains(kSparkDialect.key);
}

TypePtr WithSparkInstants(const TypePtr& row_type, const Metadata& metadata) {
  if (!HasSparkSchema(metadata)) return row_type;
  return WithInstants(RawJson(*metadata->Get(kSparkDialect.key)), row_type);
}

const Dialect kSparkDialect{"org.apache.spark.sql.parquet.row.metadata",
                            [](const RawJson& spark) { return spark; }, SparkForColumns,
                            CheckSpark};

}  // namespace nested_arrow
