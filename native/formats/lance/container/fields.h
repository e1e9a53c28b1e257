// Lance's form of a schema: a flat list of numbered fields, whose types are spelled as text.
#pragma once

#include "formats/lance/container/proto.h"
#include "formats/source.h"

namespace nested_arrow::lance {

// The minor version of format 2.
enum class Version { k2_0, k2_1, k2_2 };

inline std::string VersionName(Version version) {
  return "2." + std::to_string(static_cast<int>(version));
}

// A field and its id. A fixed-size list of plain values is a leaf.
struct FieldNode {
  int32_t id = -1;
  FieldPtr field;
  std::vector<FieldNode> children;
  // The name of an encoding that puts this field, with all that is in it, in one special column.
  const char* special_encoding = nullptr;
  // Whether it is JSON, which is text to us and JSONB, in large binary, to Lance. A field that is
  // read has the first type, and one that is written the second.
  bool is_jsonb = false;
};

// The root is a struct of the columns. Both a file's schema and a manifest are such a message.
Result<FieldNode> ParseFields(const Message& schema, const Limits& limits);
Metadata ParseSchemaMetadata(const Message& schema);

// Numbers the fields of a schema that Lance can store, depth first.
FieldNode NumberFields(const arrow::Schema& schema);
MessageWriter SerializeSchema(const FieldNode& root, const Metadata& metadata);

// The fields that have a column, in the order of the columns.
std::vector<const FieldNode*> ColumnFields(const FieldNode& root, Version version);

}  // namespace nested_arrow::lance
