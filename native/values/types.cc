#include "values/types.h"

#include "base/text.h"
#include "base/type_search.h"

namespace nested_arrow {
namespace {

constexpr const char* kExtensionParametersKey = "ARROW:extension:metadata";

FieldPtr WithOwnUuid(const FieldPtr& field) {
  const TypePtr& type = field->type();
  const bool is_marked = ExtensionName(*field) == kUuidExtension;
  if (is_marked == IsUuid(*type)) return field;
  if (!is_marked) return WithExtensionName(field, kUuidExtension);
  if (type->Equals(*UuidType())) return field->WithType(UuidType());
  // libarrow refuses a schema with the mark on any other type, a dictionary of UUIDs too.
  const FieldPtr unmarked = WithExtensionName(field, "");
  const auto* dictionary = dynamic_cast<const arrow::DictionaryType*>(type.get());
  if (!dictionary || !dictionary->value_type()->Equals(*UuidType())) return unmarked;
  return unmarked->WithType(
      arrow::dictionary(dictionary->index_type(), UuidType(), dictionary->ordered()));
}

bool HaveSameUuids(const DataType& left, const DataType& right) {
  if (&left == &right) return true;
  if (left.id() == Type::DICTIONARY)
    return HaveSameUuids(*EncodedValueType(left), *EncodedValueType(right));
  const auto same = [](const FieldPtr& a, const FieldPtr& b) {
    return HaveSameUuids(*a->type(), *b->type());
  };
  return IsUuid(left) == IsUuid(right) && std::ranges::equal(left.fields(), right.fields(), same);
}

}  // namespace

const TypePtr& EncodedValueType(const DataType& type) {
  if (type.id() == Type::RUN_END_ENCODED) return type.field(1)->type();
  return checked_cast<const arrow::DictionaryType&>(type).value_type();
}

TypePtr WithFields(const TypePtr& type, FieldVector fields) {
  if (fields == type->fields()) return type;
  switch (type->id()) {
    case Type::LIST:
      return arrow::list(fields[0]);
    case Type::LARGE_LIST:
      return arrow::large_list(fields[0]);
    case Type::LIST_VIEW:
      return arrow::list_view(fields[0]);
    case Type::LARGE_LIST_VIEW:
      return arrow::large_list_view(fields[0]);
    case Type::FIXED_SIZE_LIST:
      return arrow::fixed_size_list(
          fields[0], checked_cast<const arrow::FixedSizeListType&>(*type).list_size());
    case Type::MAP:
      return std::make_shared<arrow::MapType>(
          fields[0], checked_cast<const arrow::MapType&>(*type).keys_sorted());
    case Type::SPARSE_UNION:
      return arrow::sparse_union(fields, checked_cast<const arrow::UnionType&>(*type).type_codes());
    case Type::DENSE_UNION:
      return arrow::dense_union(fields, checked_cast<const arrow::UnionType&>(*type).type_codes());
    case Type::RUN_END_ENCODED:
      return arrow::run_end_encoded(fields[0]->type(), fields[1]->type());
    default:
      return arrow::struct_(fields);
  }
}

Result<TypePtr> RewriteFields(const TypePtr& type, const FieldRewrite& rewrite,
                              const std::string& path) {
  if (type->id() == Type::DICTIONARY) {
    const auto& dictionary = checked_cast<const arrow::DictionaryType&>(*type);
    ARROW_ASSIGN_OR_RAISE(auto values, RewriteFields(dictionary.value_type(), rewrite, path));
    if (values == dictionary.value_type()) return type;
    return arrow::dictionary(dictionary.index_type(), values, dictionary.ordered());
  }
  FieldVector fields = type->fields();
  for (int i = 0; i < type->num_fields(); ++i) {
    const std::string child_path = ChildPath(path, *type, i);
    ARROW_ASSIGN_OR_RAISE(auto child, RewriteFields(fields[i]->type(), rewrite, child_path));
    if (child != fields[i]->type()) fields[i] = fields[i]->WithType(child);
    ARROW_ASSIGN_OR_RAISE(fields[i], rewrite(fields[i], child_path));
  }
  return WithFields(type, std::move(fields));
}

TypePtr DecodedType(const TypePtr& type) {
  if (IsEncoded(type->id())) return DecodedType(EncodedValueType(*type));
  FieldVector fields = type->fields();
  for (auto& field : fields) {
    const TypePtr decoded = DecodedType(field->type());
    if (decoded != field->type()) field = field->WithType(decoded);
  }
  return WithFields(type, std::move(fields));
}

std::string ExtensionName(const arrow::Field& field) {
  const int index = field.HasMetadata() ? field.metadata()->FindKey(kExtensionNameKey) : -1;
  return index < 0 ? "" : field.metadata()->value(index);
}

FieldPtr WithoutMetadata(const FieldPtr& field, const char* key) {
  if (!field->HasMetadata()) return field;
  const auto metadata = field->metadata()->Copy();
  while (metadata->Delete(key).ok()) continue;
  return metadata->size() > 0 ? field->WithMetadata(metadata) : field->RemoveMetadata();
}

FieldPtr WithExtensionName(const FieldPtr& field, const std::string& name) {
  if (name.empty())
    return WithoutMetadata(WithoutMetadata(field, kExtensionNameKey), kExtensionParametersKey);
  const auto mark =
      arrow::key_value_metadata({kExtensionNameKey, kExtensionParametersKey}, {name, ""});
  return field->WithMergedMetadata(mark);
}

bool HoldsJsonText(const arrow::Field& field) { return ExtensionName(field) == kJsonExtension; }

FieldPtr WithUuids(const FieldPtr& field) {
  const TypePtr type = WithUuids(field->type());
  return WithOwnUuid(type == field->type() ? field : field->WithType(type));
}

TypePtr WithUuids(const TypePtr& type) {
  return *RewriteFields(
      type, [](const FieldPtr& field, const std::string&) { return WithOwnUuid(field); });
}

bool IsSameType(const DataType& left, const DataType& right) {
  return left.Equals(right) && HaveSameUuids(left, right);
}

bool Contains(const DataType& type, Type::type id) {
  return AnyType(type, [id](const DataType& each) { return each.id() == id; });
}

std::string ChildPath(const std::string& path, const DataType& parent, int index) {
  if (IsList(parent.id())) return path + "[]";
  if (parent.id() == Type::RUN_END_ENCODED) return path;
  return (path.empty() ? "" : path + ".") + parent.field(index)->name();
}

std::string DescribePath(const std::string& path) {
  return path.empty() ? "the array" : "field " + Quoted(path);
}

std::string DescribeType(const DataType& type) { return Printable(type.ToString()); }

TypeSize Measure(const DataType& type) {
  if (type.id() == Type::DICTIONARY) return Measure(*EncodedValueType(type));
  TypeSize size;
  for (const auto& field : type.fields()) {
    const TypeSize child = Measure(*field->type());
    size.depth = std::max(size.depth, child.depth + 1);
    size.fields += child.fields + 1;
  }
  return size;
}

Status CheckSameType(const DataType& expected, const DataType& found, const std::string& path) {
  if (expected.Equals(found)) return Status::OK();
  const bool alike = expected.id() == found.id() && expected.num_fields() == found.num_fields();
  for (int i = 0; alike && i < expected.num_fields(); ++i) {
    const auto &wanted = expected.field(i), &given = found.field(i);
    if (!IsList(expected.id()) && wanted->name() != given->name()) break;
    const std::string child_path = ChildPath(path, expected, i);
    ARROW_RETURN_NOT_OK(CheckSameType(*wanted->type(), *given->type(), child_path));
    if (wanted->nullable() != given->nullable()) {
      return Status::TypeError(
          DescribePath(child_path),
          " is nullable in one and not in the other; cast() them to one schema");
    }
  }
  return Status::TypeError(path.empty() ? "the data" : DescribePath(path), " has type ",
                           DescribeType(found), ", expected ", DescribeType(expected),
                           "; cast() them to one schema");
}

std::span<const IntervalPart> IntervalParts(const DataType& type) {
  static constexpr IntervalPart kDayTime[] = {{"days", 0, 4}, {"milliseconds", 4, 4}};
  static constexpr IntervalPart kAll[] = {{"months", 0, 4}, {"days", 4, 4}, {"nanoseconds", 8, 8}};
  if (type.id() == Type::INTERVAL_DAY_TIME) return kDayTime;
  return {kAll, type.id() == Type::INTERVAL_MONTHS ? 1u : 3u};
}

}  // namespace nested_arrow
