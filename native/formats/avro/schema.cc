#include "formats/avro/schema.h"

#include <arrow/array/builder_binary.h>

#include <charconv>

#include "base/pool.h"
#include "base/raw_json.h"
#include "base/text.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow::avro {
namespace {

std::optional<int32_t> CountIn(const RawJson& json) {
  int32_t count = 0;
  const char *begin = json.text().data(), *end = begin + json.text().size();
  const auto [rest, error] = std::from_chars(begin, end, count);
  const bool is_whole = rest == end || std::isspace(*rest & 0xFF);
  return error == std::errc() && is_whole && count >= 0 ? std::optional(count) : std::nullopt;
}

std::optional<SchemaNode> Primitive(const std::string& name) {
  const auto leaf = [&](Storage storage, TypePtr type, int64_t bytes = 1) {
    return SchemaNode{.storage = storage, .type = type, .name = name, .least_bytes = bytes};
  };
  if (name == "null") return leaf(Storage::kNull, arrow::null(), 0);
  if (name == "boolean") return leaf(Storage::kBoolean, arrow::boolean());
  if (name == "int") return leaf(Storage::kInt, arrow::int32());
  if (name == "long") return leaf(Storage::kLong, arrow::int64());
  if (name == "float") return leaf(Storage::kFixed, arrow::float32(), 4);
  if (name == "double") return leaf(Storage::kFixed, arrow::float64(), 8);
  if (name == "bytes") return leaf(Storage::kBytes, arrow::binary());
  if (name == "string") return leaf(Storage::kBytes, arrow::utf8());
  return std::nullopt;
}

// The specification has readers ignore a logical type that is unknown or does not suit its type.
TypePtr LogicalType(const SchemaNode& node, const RawJson& json, const std::string& path) {
  using Unit = arrow::TimeUnit;
  const std::string logical = json["logicalType"].string().value_or("");
  const Type::type id = node.type->id();
  const int64_t size = id == Type::FIXED_SIZE_BINARY ? node.least_bytes : -1;
  if (id == Type::INT32 && logical == "date") return arrow::date32();
  if (id == Type::INT32 && logical == "time-millis") return arrow::time32(Unit::MILLI);
  if (id == Type::INT64 && logical == "time-micros") return arrow::time64(Unit::MICRO);
  for (const auto& [name, unit] : {std::pair<std::string, Unit::type>{"millis", Unit::MILLI},
                                   {"micros", Unit::MICRO},
                                   {"nanos", Unit::NANO}}) {
    if (id == Type::INT64 && logical == "timestamp-" + name) return arrow::timestamp(unit, "UTC");
    if (id == Type::INT64 && logical == "local-timestamp-" + name) return arrow::timestamp(unit);
  }
  if (logical == "uuid" && (id == Type::STRING || size == kUuidBytes)) return UuidType();
  if (logical == "duration" && size == 12) return arrow::month_day_nano_interval();
  if (logical != "decimal" || (id != Type::BINARY && size < 1)) return node.type;
  const auto precision = CountIn(json["precision"]);
  const auto scale = json["scale"].missing() ? 0 : CountIn(json["scale"]);
  if (!precision || !scale || *precision == 0 || *scale > *precision) return node.type;
  if (*precision <= 38) return arrow::decimal128(*precision, *scale);
  if (*precision <= 76) return arrow::decimal256(*precision, *scale);
  return Unreadable(Status::NotImplemented(DescribePath(path), " is a decimal of ", *precision,
                                           " digits, and 76 is the most; select() other fields"));
}

FieldPtr FieldOf(const std::string& name, const SchemaNode& node) {
  const bool is_nullable = node.storage == Storage::kUnion || node.storage == Storage::kNull;
  return WithUuids(arrow::field(name, node.type, is_nullable));
}

class SchemaParser {
 public:
  explicit SchemaParser(const Limits& limits) : limits_(limits) {}

  // Where in the schema a type stands.
  struct Spot {
    std::string path, space;
    int64_t depth = 0;
  };

  Result<SchemaNodePtr> Parse(const RawJson& json, Spot spot) {
    // A union adds a level here that the data may not have.
    if (++spot.depth > 2 * limits_.max_depth + 2 || spot.depth > kMaxTypeDepth)
      return DepthOverLimit(limits_);
    if (const auto name = json.string()) return Named(*name, spot);
    if (const auto branches = json.items(); !branches.empty()) return Union(branches, spot);
    const RawJson inner = json["type"];
    if (inner.missing()) return Malformed(spot, "has no type");
    const std::string kind = inner.string().value_or("");
    if (kind == "array" || kind == "map") return List(kind, json, spot);
    if (kind == "record" || kind == "error" || kind == "enum" || kind == "fixed")
      return Define(kind, json, spot);
    auto node = Primitive(kind);
    if (!node) return Parse(inner, spot);
    node->type = LogicalType(*node, json, spot.path);
    return Finish(std::move(*node));
  }

  Result<SchemaNodePtr> Record(const std::vector<std::string>& names,
                               std::vector<SchemaNodePtr> children, std::string name = "") const {
    SchemaNode node{.storage = Storage::kRecord, .name = std::move(name), .least_bytes = 0};
    FieldVector fields;
    for (size_t i = 0; i < names.size(); ++i) {
      fields.push_back(FieldOf(names[i], *children[i]));
      node.least_bytes += children[i]->least_bytes;
    }
    node.type = arrow::struct_(std::move(fields));
    node.children = std::move(children);
    return Finish(std::move(node));
  }

 private:
  template <typename... Reason>
  static Status Malformed(const Spot& spot, Reason&&... reason) {
    return Status::Invalid("its Avro schema is damaged: ", DescribePath(spot.path), " ", reason...);
  }

  static std::string FullName(const std::string& name, const std::string& space) {
    return space.empty() || name.find('.') != name.npos ? name : space + "." + name;
  }

  // Named types can double a schema at each level, so the limits are checked as it grows.
  Result<SchemaNodePtr> Finish(SchemaNode node) const {
    const int own = node.null_branch < 0;
    for (const SchemaNodePtr& child : node.children) {
      node.fields += child->fields + own;
      node.depth = std::max(node.depth, child->depth + own);
    }
    if (node.fields > limits_.max_fields) return FieldsOverLimit(limits_);
    if (node.depth > limits_.max_depth) return DepthOverLimit(limits_);
    return std::make_shared<const SchemaNode>(std::move(node));
  }

  Result<SchemaNodePtr> Named(const std::string& name, const Spot& spot) const {
    if (auto node = Primitive(name)) return Finish(std::move(*node));
    auto found = named_.find(FullName(name, spot.space));
    if (found == named_.end()) found = named_.find(name);
    if (found == named_.end()) return Malformed(spot, "has the unknown type ", Quoted(name));
    if (found->second) return found->second;
    return Status::NotImplemented(DescribePath(spot.path), " holds the record ", Quoted(name),
                                  " that it is part of, and Arrow has no recursive types; convert "
                                  "the file to JSON with another tool");
  }

  Result<SchemaNodePtr> Define(const std::string& kind, const RawJson& json, Spot spot) {
    const std::string name = FullName(json["name"].string().value_or(""),
                                      json["namespace"].string().value_or(spot.space));
    const size_t dot = name.rfind('.');
    spot.space = name.substr(0, dot == name.npos ? 0 : dot);
    named_[name] = nullptr;
    ARROW_ASSIGN_OR_RAISE(const SchemaNodePtr node, kind == "enum"    ? Enum(name, json, spot)
                                                    : kind == "fixed" ? Fixed(name, json, spot)
                                                                      : Fields(name, json, spot));
    // Polars gives every record the same empty name.
    return named_[name] = node;
  }

  Result<SchemaNodePtr> Fields(const std::string& record, const RawJson& json, const Spot& spot) {
    if (!json["fields"].text().starts_with('[')) return Malformed(spot, "has no list of fields");
    std::vector<std::string> names;
    std::vector<SchemaNodePtr> children;
    for (const RawJson& field : json["fields"].items()) {
      const auto name = field["name"].string();
      if (!name) return Malformed(spot, "has a field with no name");
      const std::string path = spot.path.empty() ? *name : spot.path + "." + *name;
      ARROW_ASSIGN_OR_RAISE(children.emplace_back(),
                            Parse(field["type"], {path, spot.space, spot.depth}));
      names.push_back(*name);
    }
    std::vector<std::string_view> views(names.begin(), names.end());
    if (const auto twice = FindRepeated(views))
      return Malformed(spot, "has the field ", Quoted(*twice), " twice");
    return Record(names, std::move(children), record);
  }

  Result<SchemaNodePtr> Enum(const std::string& name, const RawJson& json, const Spot& spot) const {
    arrow::StringBuilder builder(Pool());
    for (const RawJson& symbol : json["symbols"].items()) {
      const auto text = symbol.string();
      if (!text) return Malformed(spot, "has a symbol that is not text");
      ARROW_RETURN_NOT_OK(builder.Append(*text));
    }
    ARROW_ASSIGN_OR_RAISE(const auto symbols, builder.Finish());
    return Finish({.storage = Storage::kEnum,
                   .type = arrow::dictionary(arrow::int32(), arrow::utf8()),
                   .name = name,
                   .symbols = symbols->data()});
  }

  Result<SchemaNodePtr> Fixed(const std::string& name, const RawJson& json,
                              const Spot& spot) const {
    const auto size = CountIn(json["size"]);
    // libarrow counts a width in bits, in an int.
    if (!size || *size > kMaxInt32 / 8) return Malformed(spot, "has no valid size");
    SchemaNode node{.storage = Storage::kFixed,
                    .type = arrow::fixed_size_binary(*size),
                    .name = name,
                    .least_bytes = *size};
    node.type = LogicalType(node, json, spot.path);
    return Finish(std::move(node));
  }

  Result<SchemaNodePtr> List(const std::string& kind, const RawJson& json, Spot spot) {
    const bool is_map = kind == "map";
    spot.path += is_map ? "[].value" : "[]";
    ARROW_ASSIGN_OR_RAISE(SchemaNodePtr item, Parse(json[is_map ? "values" : "items"], spot));
    const TypePtr type = is_map ? arrow::map(arrow::utf8(), FieldOf("value", *item))
                                : arrow::list(FieldOf("item", *item));
    if (is_map) {
      ARROW_ASSIGN_OR_RAISE(const SchemaNodePtr key, Named("string", spot));
      ARROW_ASSIGN_OR_RAISE(item, Record({"key", "value"}, {key, item}));
    }
    return Finish({.storage = Storage::kArray, .type = type, .name = kind, .children = {item}});
  }

  Result<SchemaNodePtr> Union(const std::vector<RawJson>& branches, const Spot& spot) {
    if (branches.size() > arrow::UnionType::kMaxTypeCode) {
      return Status::NotImplemented(DescribePath(spot.path), " is a union of ", branches.size(),
                                    " types, and 127 is the most");
    }
    SchemaNode node{.storage = Storage::kUnion, .name = "union"};
    FieldVector members;
    for (const RawJson& branch : branches) {
      ARROW_ASSIGN_OR_RAISE(const SchemaNodePtr child, Parse(branch, spot));
      if (child->storage == Storage::kUnion) return Malformed(spot, "has a union in a union");
      if (child->storage == Storage::kNull && branches.size() == 2)
        node.null_branch = members.size();
      members.push_back(FieldOf(child->name, *child)->WithNullable(true));
      node.children.push_back(child);
    }
    // No value takes the second branch of a union that has one.
    if (branches.size() == 1) node.null_branch = 1;
    node.type = node.null_branch < 0 ? arrow::dense_union(members)
                                     : node.children[1 - node.null_branch]->type;
    return Finish(std::move(node));
  }

  const Limits& limits_;
  // Null while the type is being defined.
  std::map<std::string, SchemaNodePtr> named_;
};

}  // namespace

Result<SchemaNodePtr> ParseSchema(std::string json, const Limits& limits) {
  SchemaParser parser(limits);
  ARROW_ASSIGN_OR_RAISE(const SchemaNodePtr root, parser.Parse(RawJson(std::move(json)), {}));
  return root->storage == Storage::kRecord ? root : parser.Record({"value"}, {root});
}

}  // namespace nested_arrow::avro
