// Types to and from their descriptions in JS, which have the shape of lib/data/type.ts.

#include "values/types.h"

#include "base/text.h"
#include "binding/exports.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

constexpr std::array<const char*, 4> kUnits = {"s", "ms", "us", "ns"};

const std::vector<std::pair<std::string, TypePtr>>& PlainTypes() {
  static const auto* types =
      new std::vector<std::pair<std::string, TypePtr>>{{"null", arrow::null()},
                                                       {"bool", arrow::boolean()},
                                                       {"int8", arrow::int8()},
                                                       {"int16", arrow::int16()},
                                                       {"int32", arrow::int32()},
                                                       {"int64", arrow::int64()},
                                                       {"uint8", arrow::uint8()},
                                                       {"uint16", arrow::uint16()},
                                                       {"uint32", arrow::uint32()},
                                                       {"uint64", arrow::uint64()},
                                                       {"float16", arrow::float16()},
                                                       {"float32", arrow::float32()},
                                                       {"float64", arrow::float64()},
                                                       {"utf8", arrow::utf8()},
                                                       {"largeUtf8", arrow::large_utf8()},
                                                       {"utf8View", arrow::utf8_view()},
                                                       {"binary", arrow::binary()},
                                                       {"largeBinary", arrow::large_binary()},
                                                       {"binaryView", arrow::binary_view()},
                                                       {"date32", arrow::date32()},
                                                       {"date64", arrow::date64()}};
  return *types;
}

Metadata ReadMetadata(Napi::Object owner) {
  const auto object = Property<Napi::Object>(owner, "metadata");
  auto keys = FromJs<std::vector<std::string>>(object.GetPropertyNames());
  std::vector<std::string> values;
  for (const auto& key : keys) values.push_back(FromJs<std::string>(object.Get(key)));
  return keys.empty() ? nullptr : arrow::key_value_metadata(std::move(keys), std::move(values));
}

arrow::TimeUnit::type ReadUnit(Napi::Object type) {
  const auto found = std::ranges::find(kUnits, Property<std::string>(type, "unit"));
  return static_cast<arrow::TimeUnit::type>(found - kUnits.begin());
}

TypePtr ReadType(Napi::Object type);

TypePtr ReadNestedType(const std::string& kind, Napi::Object type) {
  FieldVector fields;
  for (const auto field : Property<std::vector<Napi::Object>>(type, "fields")) {
    fields.push_back(arrow::field(Property<std::string>(field, "name"),
                                  ReadType(Property<Napi::Object>(field, "type")),
                                  Property<bool>(field, "nullable"), ReadMetadata(field)));
  }
  if (kind == "struct") return arrow::struct_(fields);
  if (kind.ends_with("Union")) {
    const auto make =
        kind == "denseUnion" ? arrow::DenseUnionType::Make : arrow::SparseUnionType::Make;
    return Check(make(fields, Property<std::vector<int8_t>>(type, "typeCodes")));
  }
  const FieldPtr& item = fields.at(0);
  if (kind == "list") return arrow::list(item);
  if (kind == "largeList") return arrow::large_list(item);
  if (kind == "listView") return arrow::list_view(item);
  if (kind == "largeListView") return arrow::large_list_view(item);
  if (kind == "fixedSizeList") return arrow::fixed_size_list(item, Property<int32_t>(type, "size"));
  if (kind == "map") return Check(arrow::MapType::Make(item, Property(type, "keysSorted", false)));
  return arrow::run_end_encoded(item->type(), fields.at(1)->type());
}

TypePtr ReadType(Napi::Object type) {
  const auto kind = Property<std::string>(type, "kind");
  for (const auto& [name, plain] : PlainTypes()) {
    if (name == kind) return plain;
  }
  if (kind == "variant") return VariantType();
  if (kind == "fixedSizeBinary") {
    if (Property<std::string>(type, "extension", "") == "uuid") return UuidType();
    return arrow::fixed_size_binary(Property<int32_t>(type, "size"));
  }
  if (kind == "duration") return arrow::duration(ReadUnit(type));
  if (kind == "timestamp") {
    return arrow::timestamp(ReadUnit(type), Property<std::string>(type, "zone", ""));
  }
  if (kind == "time") {
    const auto unit = ReadUnit(type);
    return unit <= arrow::TimeUnit::MILLI ? arrow::time32(unit) : arrow::time64(unit);
  }
  if (kind == "interval") {
    const auto parts = Property<std::string>(type, "parts");
    return parts == "yearMonth" ? arrow::month_interval()
           : parts == "dayTime" ? arrow::day_time_interval()
                                : arrow::month_day_nano_interval();
  }
  if (kind == "decimal") {
    const int bits = Property<int>(type, "bitWidth");
    const Type::type id = bits == 32    ? Type::DECIMAL32
                          : bits == 64  ? Type::DECIMAL64
                          : bits == 128 ? Type::DECIMAL128
                                        : Type::DECIMAL256;
    return Check(arrow::DecimalType::Make(id, Property<int32_t>(type, "precision"),
                                          Property<int32_t>(type, "scale")));
  }
  if (kind == "dictionary") {
    return Check(arrow::DictionaryType::Make(ReadType(Property<Napi::Object>(type, "indexType")),
                                             ReadType(Property<Napi::Object>(type, "valueType")),
                                             Property(type, "ordered", false)));
  }
  return ReadNestedType(kind, type);
}

// JSON text, which costs less than objects made through Node-API and serves as a cache key.
class Describer {
 public:
  std::string Run(const Chunks& chunks) {
    out_ = "{\"type\":";
    Describe(*chunks.type());
    Add(chunks.metadata());
    return out_ + '}';
  }

 private:
  std::string& Key(const char* key) { return out_.append(",\"").append(key).append("\":"); }
  void Add(const char* key, int value) { Key(key) += std::to_string(value); }
  void AddFlag(const char* key, bool value) { Key(key) += value ? "true" : "false"; }
  void Add(const char* key, std::string_view text) { AppendJsonString(text, Key(key)); }
  void Add(const char* key, const DataType& type) {
    Key(key);
    Describe(type);
  }
  void Open(std::string_view kind) { out_.append("{\"kind\":\"").append(kind) += '"'; }

  void Add(const Metadata& metadata) {
    if (!metadata) return;
    Key("metadata") += '{';
    for (int64_t i = 0; i < metadata->size(); ++i) {
      if (i > 0) out_ += ',';
      AppendJsonString(metadata->key(i), out_);
      AppendJsonString(metadata->value(i), out_ += ':');
    }
    out_ += '}';
  }

  template <typename T>
  void OpenWithUnit(const char* kind, const DataType& type) {
    Open(kind);
    Add("unit", kUnits[checked_cast<const T&>(type).unit()]);
  }

  void OpenUnion(const arrow::UnionType& type) {
    Open(type.id() == Type::DENSE_UNION ? "denseUnion" : "sparseUnion");
    Key("typeCodes") += '[';
    for (int i = 0; i < type.num_fields(); ++i) {
      out_.append(i ? "," : "") += std::to_string(type.type_codes()[i]);
    }
    out_ += ']';
  }

  void OpenWithParameters(const DataType& type) {
    switch (type.id()) {
      case Type::FIXED_SIZE_BINARY:
        Open("fixedSizeBinary");
        return Add("size", type.byte_width());
      case Type::DECIMAL32:
      case Type::DECIMAL64:
      case Type::DECIMAL128:
      case Type::DECIMAL256:
        Open("decimal");
        Add("precision", checked_cast<const arrow::DecimalType&>(type).precision());
        Add("scale", checked_cast<const arrow::DecimalType&>(type).scale());
        return Add("bitWidth", type.bit_width());
      case Type::TIME32:
      case Type::TIME64:
        return OpenWithUnit<arrow::TimeType>("time", type);
      case Type::DURATION:
        return OpenWithUnit<arrow::DurationType>("duration", type);
      case Type::TIMESTAMP:
        OpenWithUnit<arrow::TimestampType>("timestamp", type);
        return Add("zone", checked_cast<const arrow::TimestampType&>(type).timezone());
      case Type::INTERVAL_MONTHS:
      case Type::INTERVAL_DAY_TIME:
      case Type::INTERVAL_MONTH_DAY_NANO:
        Open("interval");
        return Add("parts", type.byte_width() == 4   ? "yearMonth"
                            : type.byte_width() == 8 ? "dayTime"
                                                     : "monthDayNano");
      case Type::DICTIONARY:
        Open("dictionary");
        Add("indexType", *checked_cast<const arrow::DictionaryType&>(type).index_type());
        Add("valueType", *EncodedValueType(type));
        return AddFlag("ordered", IsOrdered(type));
      case Type::FIXED_SIZE_LIST:
        Open("fixedSizeList");
        return Add("size", ListSize(type));
      case Type::MAP:
        Open("map");
        return AddFlag("keysSorted", checked_cast<const arrow::MapType&>(type).keys_sorted());
      case Type::SPARSE_UNION:
      case Type::DENSE_UNION:
        return OpenUnion(checked_cast<const arrow::UnionType&>(type));
      case Type::LIST:
        return Open("list");
      case Type::LARGE_LIST:
        return Open("largeList");
      case Type::LIST_VIEW:
        return Open("listView");
      case Type::LARGE_LIST_VIEW:
        return Open("largeListView");
      case Type::STRUCT:
        return Open("struct");
      case Type::RUN_END_ENCODED:
        return Open("runEndEncoded");
      default:
        Check(Status::NotImplemented("the type ", DescribeType(type), " is not supported"));
    }
  }

  void Describe(const DataType& type) {
    if (IsVariant(type)) return AppendJsonString("variant", out_);
    if (IsUuid(type)) return AppendJsonString("uuid", out_);
    for (const auto& [name, plain] : PlainTypes()) {
      if (plain->id() == type.id()) return AppendJsonString(name, out_);
    }
    OpenWithParameters(type);
    Key("fields") += '[';
    for (int i = 0; i < type.num_fields(); ++i) {
      AppendJsonString(type.field(i)->name(), out_.append(i ? ",{\"name\":" : "{\"name\":"));
      Add("type", *type.field(i)->type());
      AddFlag("nullable", type.field(i)->nullable());
      Add(type.field(i)->metadata());
      out_ += '}';
    }
    out_ += "]}";
  }

  std::string out_;
};

}  // namespace

void DefineTypes(Exports& exports) {
  exports.Define("makeType", [](Napi::Object description) {
    return Chunks(WithUuids(ReadType(Property<Napi::Object>(description, "type"))), {},
                  ReadMetadata(description));
  });
  exports.Define("describeType", [](const Chunks& chunks) { return Describer().Run(chunks); });
  exports.Define("spellType", [](const TypePtr& type) { return type->ToString(); });
  exports.Define("sameType", [](const TypePtr& a, const TypePtr& b) { return a->Equals(*b); });
}

}  // namespace nested_arrow
