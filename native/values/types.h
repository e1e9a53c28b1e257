// Questions about, and rewrites of, nested types.
#pragma once

#include "base/common.h"
#include "values/uuid.h"

namespace nested_arrow {

// No type may nest deeper, whatever the limits say, since every kernel recurses on the stack.
constexpr int kMaxTypeDepth = 1024;

// Every kind of list, and maps.
inline bool IsList(Type::type id) { return arrow::is_list_like(id) || arrow::is_list_view(id); }

// Strings and binaries of any length, in any layout.
inline bool IsBytes(Type::type id) {
  return arrow::is_base_binary_like(id) || arrow::is_binary_view_like(id);
}

inline bool IsText(Type::type id) { return arrow::is_string(id) || id == Type::STRING_VIEW; }

inline bool IsNumber(Type::type id) { return arrow::is_numeric(id) || arrow::is_decimal(id); }

inline bool IsEncoded(Type::type id) {
  return id == Type::DICTIONARY || id == Type::RUN_END_ENCODED;
}

// The type of the values that a dictionary or run-end encoded type stands for.
const TypePtr& EncodedValueType(const DataType& type);
// Of a dictionary type.
inline bool IsOrdered(const DataType& type) {
  return checked_cast<const arrow::DictionaryType&>(type).ordered();
}

// A type of the same kind and parameters with other children.
TypePtr WithFields(const TypePtr& type, FieldVector fields);

// Rewrites a type from the leaves up. `rewrite` gets each field, whose children it has already
// seen, and that field's path.
using FieldRewrite = std::function<Result<FieldPtr>(const FieldPtr&, const std::string& path)>;
Result<TypePtr> RewriteFields(const TypePtr& type, const FieldRewrite& rewrite,
                              const std::string& path = "");

// The type with dictionaries and run-end encodings replaced by their values, at any depth.
TypePtr DecodedType(const TypePtr& type);

FieldPtr WithoutMetadata(const FieldPtr& field, const char* key);

constexpr const char* kExtensionNameKey = "ARROW:extension:name";
constexpr const char *kJsonExtension = "arrow.json", *kUuidExtension = "arrow.uuid";

// Arrow's name for what a field's values mean, such as arrow.json. Empty if it has none.
std::string ExtensionName(const arrow::Field& field);
// The field under another such name, or under none if that is empty.
FieldPtr WithExtensionName(const FieldPtr& field, const std::string& name);
bool HoldsJsonText(const arrow::Field& field);

// Gives each field that has the type or the mark of a UUID both of them, at any depth. The values
// of a dictionary or of runs have no field of their own, so they get only the type.
FieldPtr WithUuids(const FieldPtr& field);
TypePtr WithUuids(const TypePtr& type);

// Whether the types are equal, and have their UUIDs in the same places.
bool IsSameType(const DataType& left, const DataType& right);

bool Contains(const DataType& type, Type::type id);

// The path of child `index` of the field at `path`, for messages: "user.name" or "items[]".
std::string ChildPath(const std::string& path, const DataType& parent, int index);

// How a message names the field at `path`.
std::string DescribePath(const std::string& path);
std::string DescribeType(const DataType& type);

struct TypeSize {
  int depth = 0;
  int64_t fields = 0;
};
TypeSize Measure(const DataType& type);

inline TypePtr RowType(const arrow::Schema& schema) { return arrow::struct_(schema.fields()); }

// Fails with the path of the first difference, other than in metadata.
Status CheckSameType(const DataType& expected, const DataType& found, const std::string& path = "");

struct IntervalPart {
  std::string_view name;
  int offset, width;
};

// The integers that make up a value of an interval type.
std::span<const IntervalPart> IntervalParts(const DataType& type);

}  // namespace nested_arrow
