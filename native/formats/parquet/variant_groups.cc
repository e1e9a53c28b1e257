#include "formats/parquet/variant_groups.h"

#include <set>

#include "base/raw_json.h"
#include "formats/parquet/nodes.h"
#include "formats/parquet/storage.h"
#include "formats/stored_variants.h"
#include "nested/variant/shredding.h"

namespace nested_arrow {
namespace {

// Passes each struct that could be a Variant through `rewrite`, with the column of its metadata.
TypePtr RewriteStoredForms(const TypePtr& row_type,
                           const std::function<FieldPtr(const FieldPtr&, int column)>& rewrite) {
  int leaves = 0;
  return *RewriteFields(row_type, [&](const FieldPtr& field, const std::string&) {
    const DataType& type = *field->type();
    leaves += type.num_fields() == 0 && type.id() != Type::STRUCT;
    if (!variant::IsStoredForm(type)) return field;
    const int index[] = {checked_cast<const arrow::StructType&>(type).GetFieldIndex("metadata")};
    return rewrite(field, leaves - CountLeaves(type) + LeavesBefore(type, index));
  });
}

FieldPtr WithSparkVariants(const FieldPtr& field, const RawJson& spark) {
  const TypePtr& type = field->type();
  if (spark.string() == "variant")
    return variant::IsStoredForm(*type) ? MarkedVariant(field) : field;
  FieldVector fields = type->fields();
  if (type->id() == Type::STRUCT) {
    const std::vector<RawJson> described = spark["fields"].items();
    for (size_t i = 0; i < std::min(fields.size(), described.size()); ++i)
      fields[i] = WithSparkVariants(fields[i], described[i]["type"]);
  } else if (type->id() == Type::MAP) {
    const TypePtr& entry = fields[0]->type();
    fields[0] = fields[0]->WithType(
        arrow::struct_({entry->field(0), WithSparkVariants(entry->field(1), spark["valueType"])}));
  } else if (IsList(type->id())) {
    fields[0] = WithSparkVariants(fields[0], spark["elementType"]);
  }
  return field->WithType(WithFields(type, std::move(fields)));
}

}  // namespace

TypePtr WithVariantMarks(const TypePtr& row_type, const parquet::SchemaDescriptor& columns,
                         const Metadata& keys) {
  bool any_unmarked = false;
  const TypePtr marked = RewriteStoredForms(row_type, [&](const FieldPtr& field, int column) {
    const auto* group = columns.Column(column)->schema_node()->parent();
    if (group && group->logical_type()->is_variant()) return MarkedVariant(field);
    any_unmarked = true;
    return field;
  });
  if (!any_unmarked || !keys) return marked;
  const auto spark = keys->Get("org.apache.spark.sql.parquet.row.metadata");
  return spark.ok() ? WithSparkVariants(arrow::field("", marked), RawJson(*spark))->type() : marked;
}

std::shared_ptr<parquet::SchemaDescriptor> WithVariantGroups(
    std::shared_ptr<parquet::SchemaDescriptor> columns, const TypePtr& row_type) {
  std::set<int> metadata_columns;
  RewriteStoredForms(row_type, [&](const FieldPtr& field, int column) {
    if (IsMarkedVariant(*field)) metadata_columns.insert(column);
    return field;
  });
  if (metadata_columns.empty()) return columns;
  int column = 0;
  std::set<NodePtr> metadata_nodes;
  auto annotated = std::make_shared<parquet::SchemaDescriptor>();
  annotated->Init(RewriteNodes(*columns->group_node(), [&](NodePtr node) {
    if (node->is_primitive()) {
      if (metadata_columns.contains(column++)) metadata_nodes.insert(node);
      return node;
    }
    const auto& group = static_cast<const parquet::schema::GroupNode&>(*node);
    const int index = group.FieldIndex("metadata");
    const bool is_variant = index >= 0 && metadata_nodes.contains(group.field(index));
    return is_variant ? WithLogicalType(group, parquet::LogicalType::Variant()) : node;
  }));
  return annotated;
}

}  // namespace nested_arrow
