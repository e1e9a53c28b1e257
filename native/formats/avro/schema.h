// An Avro schema, as a tree that says how values are stored and which Arrow types they get.
#pragma once

#include "formats/source.h"

namespace nested_arrow::avro {

// A map is stored as an array of records is, and so is one here.
enum class Storage { kNull, kBoolean, kInt, kLong, kFixed, kBytes, kEnum, kRecord, kArray, kUnion };

struct SchemaNode;
using SchemaNodePtr = std::shared_ptr<const SchemaNode>;

struct SchemaNode {
  Storage storage;
  TypePtr type;
  // Avro's name for the type.
  std::string name;
  // Fields, the item, or branches. The uses of a named type share its node.
  std::vector<SchemaNodePtr> children;
  // The fewest bytes that a value takes. For kFixed, which floats are too, that is its size.
  int64_t least_bytes = 1;
  // Of a union with only one other branch, which is then just nullable. Otherwise -1.
  int null_branch = -1;
  Data symbols;
  // As they would be if nothing were shared.
  int64_t fields = 0, depth = 0;
};

// Always a record: any other type becomes the field `value` of one.
Result<SchemaNodePtr> ParseSchema(std::string json, const Limits& limits);

}  // namespace nested_arrow::avro
