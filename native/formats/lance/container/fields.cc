#include "formats/lance/container/fields.h"

#include "base/text.h"
#include "formats/lance/container/tags.h"
#include "formats/lance/container/type_names.h"
#include "nested/layout.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow::lance {
namespace {

constexpr const char* kLanceJson = "lance.json";

bool HasExtension(const Metadata& metadata, std::string_view name) {
  return metadata && metadata->Get(kExtensionNameKey).ValueOr("") == name;
}

// Field metadata with which Lance asks for a column of another layout.
const char* SpecialEncoding(std::string_view key, std::string_view value) {
  if (key == "packed" || key == "lance-encoding:packed") return "the packed struct encoding";
  const bool is_blob =
      key == "lance-encoding:blob" || (key == kExtensionNameKey && value == "lance.blob.v2");
  return is_blob ? "the blob encoding" : nullptr;
}

const char* SpecialEncoding(const Metadata& metadata, const DataType& type) {
  const char* found = nullptr;
  for (int64_t i = 0; metadata && i < metadata->size(); ++i) {
    const std::string &key = metadata->key(i), &value = metadata->value(i);
    const char* encoding = value == "false" ? nullptr : SpecialEncoding(key, value);
    if (encoding && !key.ends_with("packed")) return encoding;
    if (encoding && type.id() == Type::STRUCT) found = encoding;
  }
  return found;
}

Metadata ParseMetadata(const Message& owner, int number) {
  std::vector<std::string> keys, values;
  for (const Bytes bytes : owner.Repeated(number)) {
    const Message entry(bytes);
    keys.push_back(entry.Text(tag::entry::kKey));
    values.push_back(entry.Text(tag::entry::kValue));
  }
  return keys.empty() ? nullptr : arrow::key_value_metadata(std::move(keys), std::move(values));
}

MessageWriter MetadataEntry(const std::string& key, const std::string& value) {
  return MessageWriter().Text(tag::entry::kKey, key).Text(tag::entry::kValue, value);
}

class FieldParser {
 public:
  explicit FieldParser(const Limits& limits) : limits_(limits) {}

  Result<FieldNode> Parse(const std::vector<Bytes>& messages) {
    if (std::ssize(messages) > limits_.max_fields) return FieldsOverLimit(limits_);
    children_[-1];
    for (const Bytes bytes : messages) {
      Message field(bytes);
      const auto parent = children_.find(field.Word(tag::field::kParentId));
      const int32_t id = field.Word(tag::field::kId);
      // The parts of a blob's descriptor have no ids, and no columns.
      if (id == -1) continue;
      if (parent == children_.end() || children_.contains(id)) {
        return Damaged("field ", id, " is repeated or has no parent");
      }
      parent->second.push_back(std::move(field));
      children_[id];
    }
    FieldNode root;
    ARROW_ASSIGN_OR_RAISE(auto columns, ParseChildren(root, "", 0));
    root.field = arrow::field("", arrow::struct_(columns), false);
    return root;
  }

 private:
  Result<FieldVector> ParseChildren(FieldNode& node, const std::string& path, int64_t depth) {
    FieldVector fields;
    for (const Message& message : children_[node.id]) {
      if (depth >= std::min<int64_t>(limits_.max_depth, kMaxTypeDepth))
        return DepthOverLimit(limits_);
      FieldNode& child = node.children.emplace_back();
      child.id = message.Word(tag::field::kId);
      const std::string name = message.Text(tag::field::kName);
      const std::string type_name = message.Text(tag::field::kLogicalType);
      const std::string child_path = path.ends_with(']') ? path : path + name;
      ARROW_ASSIGN_OR_RAISE(
          auto inner,
          ParseChildren(child, child_path + (type_name == "struct" ? "." : "[]"), depth + 1));
      const Result<TypePtr> parsed = ParseType(type_name, inner);
      const TypePtr type = parsed.ok()
                               ? *parsed
                               : Unreadable(Status::NotImplemented(DescribePath(child_path), ": ",
                                                                   parsed.status().message(),
                                                                   "; select the other fields"));
      const Metadata metadata = ParseMetadata(message, tag::field::kMetadata);
      child.special_encoding = SpecialEncoding(metadata, *type);
      child.is_jsonb = type->id() == Type::LARGE_BINARY &&
                       (type_name == "json" || HasExtension(metadata, kLanceJson));
      child.field = arrow::field(name, type, message.Word(tag::field::kNullable), metadata);
      if (child.is_jsonb)
        child.field = WithExtensionName(child.field, kJsonExtension)->WithType(arrow::utf8());
      fields.push_back(child.field);
    }
    return fields;
  }

  const Limits& limits_;
  std::map<int32_t, std::vector<Message>> children_;
};

void NumberChildren(FieldNode& node, int32_t& next_id) {
  if (LeafTypeName(*node.field->type())) return;
  for (const auto& field : node.field->type()->fields()) {
    FieldNode& child = node.children.emplace_back(FieldNode{next_id++, field});
    child.is_jsonb = field->type()->id() == Type::LARGE_BINARY && HoldsJsonText(*field);
    if (child.is_jsonb) child.field = WithExtensionName(field, kLanceJson);
    NumberChildren(child, next_id);
  }
}

void SerializeChildren(const FieldNode& parent, MessageWriter& schema) {
  for (const FieldNode& node : parent.children) {
    MessageWriter field;
    field.Text(tag::field::kName, node.field->name())
        .Word(tag::field::kId, node.id)
        .Word(tag::field::kParentId, int64_t{parent.id})
        .Text(tag::field::kLogicalType, node.is_jsonb ? "json" : TypeName(*node.field->type()))
        .Word(tag::field::kNullable, node.field->nullable());
    const Metadata& metadata = node.field->metadata();
    for (int64_t i = 0; metadata && i < metadata->size(); ++i) {
      // Lance would look for a layout that was not written.
      if (SpecialEncoding(metadata->key(i), metadata->value(i))) continue;
      field.Child(tag::field::kMetadata, MetadataEntry(metadata->key(i), metadata->value(i)));
    }
    schema.Child(tag::schema::kFields, field);
    SerializeChildren(node, schema);
  }
}

void CollectColumns(const FieldNode& parent, Version version, std::vector<const FieldNode*>& out) {
  for (const FieldNode& node : parent.children) {
    const bool is_leaf = node.children.empty() || node.special_encoding;
    if (is_leaf || version == Version::k2_0) out.push_back(&node);
    if (!is_leaf) CollectColumns(node, version, out);
  }
}

}  // namespace

Result<FieldNode> ParseFields(const Message& schema, const Limits& limits) {
  return FieldParser(limits).Parse(schema.Repeated(tag::schema::kFields));
}

Metadata ParseSchemaMetadata(const Message& schema) {
  return ParseMetadata(schema, tag::schema::kMetadata);
}

FieldNode NumberFields(const arrow::Schema& schema) {
  FieldNode root{-1, arrow::field("", RowType(schema), false)};
  int32_t next_id = 0;
  NumberChildren(root, next_id);
  return root;
}

MessageWriter SerializeSchema(const FieldNode& root, const Metadata& metadata) {
  MessageWriter schema;
  SerializeChildren(root, schema);
  for (int64_t i = 0; metadata && i < metadata->size(); ++i) {
    schema.Child(tag::schema::kMetadata, MetadataEntry(metadata->key(i), metadata->value(i)));
  }
  return schema;
}

std::vector<const FieldNode*> ColumnFields(const FieldNode& root, Version version) {
  std::vector<const FieldNode*> fields;
  CollectColumns(root, version, fields);
  return fields;
}

}  // namespace nested_arrow::lance
