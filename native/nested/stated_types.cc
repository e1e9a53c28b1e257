#include "nested/stated_types.h"

#include "nested/field_set.h"
#include "nested/unify.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

Result<FieldIndices> ResolveDotted(const DataType& row, const std::string& path) {
  return ResolvePath(row, {{path}, /*dotted=*/true});
}

FieldPtr WithFieldAt(const FieldPtr& root, std::span<const int> indices, FieldPtr replacement) {
  if (indices.empty()) return replacement;
  FieldVector children = root->type()->fields();
  children[indices[0]] =
      WithFieldAt(children[indices[0]], indices.subspan(1), std::move(replacement));
  return root->WithType(WithFields(root->type(), std::move(children)));
}

// An extension belongs to the type. Other metadata, such as a Parquet field id, stays.
FieldPtr Restated(const arrow::Field& field, const arrow::Field& stated) {
  auto metadata = std::make_shared<arrow::KeyValueMetadata>();
  for (int64_t i = 0; field.HasMetadata() && i < field.metadata()->size(); ++i) {
    if (!field.metadata()->key(i).starts_with("ARROW:extension:"))
      metadata->Append(field.metadata()->key(i), field.metadata()->value(i));
  }
  if (stated.HasMetadata()) metadata = metadata->Merge(*stated.metadata());
  return arrow::field(field.name(), stated.type(), field.nullable() && stated.nullable(),
                      metadata->size() > 0 ? metadata : nullptr);
}

// The last field that an absent path reaches, or the items if that is a list.
struct DeadEnd {
  FieldIndices indices;
  FieldPtr field;
  std::string rest;

  DeadEnd(const FieldPtr& root, const std::string& path) : field(root), rest(path) {
    for (size_t dot = path.size(); indices.empty() && dot-- > 0;) {
      if (path[dot] != '.') continue;
      if (!ResolveDotted(*root->type(), path.substr(0, dot)).Value(&indices).ok()) continue;
      field = FieldAt(*root->type(), indices);
      rest = path.substr(dot + 1);
    }
    for (; IsList(id()) && id() != Type::MAP; field = field->type()->field(0)) indices.push_back(0);
  }

  Type::type id() const { return field->type()->id(); }
  bool blank() const { return id() == Type::NA || IsEmptyObject(*field->type()); }

  FieldPtr With(FieldPtr stated) const {
    std::string names = rest;
    for (size_t dot; (dot = names.rfind('.')) != names.npos; names.resize(dot))
      stated = arrow::field("", arrow::struct_({stated->WithName(names.substr(dot + 1))}));
    FieldVector children = blank() ? FieldVector() : field->type()->fields();
    children.push_back(stated->WithName(names));
    return field->WithType(arrow::struct_(children));
  }
};

}  // namespace

Result<SchemaPtr> WithStatedTypes(const SchemaPtr& schema, FieldVector stated, AbsentPath absent) {
  if (stated.empty()) return schema;
  // A path may lead into the stated type of a shorter one.
  std::ranges::stable_sort(
      stated, {}, [](const FieldPtr& field) { return std::ranges::count(field->name(), '.'); });
  const FieldPtr given = arrow::field("", RowType(*schema));
  FieldPtr root = given;
  for (const FieldPtr& field : stated) {
    const auto found = ResolveDotted(*root->type(), field->name());
    if (found.ok()) {
      root = WithFieldAt(root, *found, Restated(*FieldAt(*root->type(), *found), *field));
    } else if (absent != AbsentPath::kSkip) {
      const DeadEnd end(root, field->name());
      const bool adds = absent == AbsentPath::kAdd || DeadEnd(given, field->name()).blank();
      if (!adds || !(end.blank() || end.id() == Type::STRUCT))
        return WithContext(found.status(), "in types");
      root = WithFieldAt(root, end.indices, end.With(field));
    }
  }
  return arrow::schema(root->type()->fields(), schema->metadata());
}

std::vector<const arrow::Field*> FindStated(const DataType& row, const FieldVector& stated) {
  std::vector<const arrow::Field*> fields;
  for (const FieldPtr& field : stated) {
    if (const auto found = ResolveDotted(row, field->name()); found.ok())
      fields.push_back(FieldAt(row, *found).get());
  }
  return fields;
}

}  // namespace nested_arrow
