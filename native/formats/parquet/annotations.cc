#include "formats/parquet/annotations.h"

#include <arrow/util/value_parsing.h>

#include <set>

#include "formats/parquet/intervals.h"
#include "formats/parquet/nodes.h"
#include "formats/parquet/storage.h"
#include "formats/parquet/variant_groups.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

using parquet::LogicalType;
using LogicalPtr = std::shared_ptr<const LogicalType>;

constexpr const char* kTypeKey = "nested-arrow:parquet-type";
constexpr const char* kCrsKey = "nested-arrow:parquet-crs";
constexpr const char* kEdgesKey = "nested-arrow:parquet-edges";

// In the order of LogicalType::EdgeInterpolationAlgorithm.
constexpr std::string_view kEdges[] = {"unknown", "spherical", "vincenty",
                                       "thomas",  "andoyer",   "karney"};

Metadata Marked(const char* name, const std::string& crs = "", std::string_view edges = "") {
  const auto metadata = arrow::key_value_metadata({kTypeKey}, {name});
  if (!crs.empty()) metadata->Append(kCrsKey, crs);
  if (!edges.empty()) metadata->Append(kEdgesKey, std::string(edges));
  return metadata;
}

Metadata Describe(const LogicalType& logical) {
  switch (logical.type()) {
    case LogicalType::Type::INTERVAL:
      return Marked("INTERVAL");
    case LogicalType::Type::ENUM:
      return Marked("ENUM");
    case LogicalType::Type::BSON:
      return Marked("BSON");
    case LogicalType::Type::TIME:
      return static_cast<const parquet::TimeLogicalType&>(logical).is_adjusted_to_utc()
                 ? Marked("TIME_UTC")
                 : nullptr;
    case LogicalType::Type::GEOMETRY:
      return Marked("GEOMETRY", static_cast<const parquet::GeometryLogicalType&>(logical).crs());
    case LogicalType::Type::GEOGRAPHY: {
      const auto& geography = static_cast<const parquet::GeographyLogicalType&>(logical);
      return Marked("GEOGRAPHY", geography.crs(), geography.algorithm_name());
    }
    default:
      return nullptr;
  }
}

LogicalPtr Geography(std::string crs, std::string_view edges) {
  if (edges.empty()) return LogicalType::Geography(std::move(crs));
  const auto found = std::find(kEdges + 1, std::end(kEdges), edges);
  if (found == std::end(kEdges)) return nullptr;
  return LogicalType::Geography(
      std::move(crs), static_cast<LogicalType::EdgeInterpolationAlgorithm>(found - kEdges));
}

// Null if the field asks for nothing that suits a column now of type `plain`.
LogicalPtr Requested(const arrow::Field& field, const LogicalType& plain) {
  if (!field.HasMetadata()) return nullptr;
  const auto value = [&](const char* key) { return field.metadata()->Get(key).ValueOr(""); };
  const std::string extension = value(kExtensionNameKey), name = value(kTypeKey);
  if (plain.is_time() && name == "TIME_UTC") {
    return LogicalType::Time(true, static_cast<const parquet::TimeLogicalType&>(plain).time_unit());
  }
  if (plain.is_string() && extension == kJsonExtension) return LogicalType::JSON();
  if (name == "ENUM" && (plain.is_string() || plain.is_none())) return LogicalType::Enum();
  if (!plain.is_none()) return nullptr;
  if (extension == kUuidExtension) return LogicalType::UUID();
  if (name == "INTERVAL") return LogicalType::Interval();
  if (name == "BSON") return LogicalType::BSON();
  if (name == "GEOMETRY") return LogicalType::Geometry(value(kCrsKey));
  return name == "GEOGRAPHY" ? Geography(value(kCrsKey), value(kEdgesKey)) : nullptr;
}

}  // namespace

bool IsEnum(const arrow::Field& field) {
  return IsText(field.type()->id()) && field.HasMetadata() &&
         field.metadata()->Get(kTypeKey).ValueOr("") == "ENUM";
}

FieldPtr WithAnnotation(const FieldPtr& field, const parquet::ColumnDescriptor& column) {
  const LogicalType& logical = *column.logical_type();
  if (logical.is_UUID()) return WithExtensionName(field, kUuidExtension);
  if (logical.is_JSON()) return WithExtensionName(field, kJsonExtension);
  const Metadata described = Describe(logical);
  return described ? field->WithMergedMetadata(described) : field;
}

TypePtr WithStoredIntervals(const TypePtr& row_type) {
  return *RewriteFields(row_type, [](const FieldPtr& field, const std::string&) {
    if (!arrow::is_interval(field->type()->id())) return field;
    return field->WithType(StoredIntervalType())->WithMergedMetadata(Marked("INTERVAL"));
  });
}

TypePtr WithoutIntervalMarks(const TypePtr& row_type) {
  return *RewriteFields(row_type, [](const FieldPtr& field, const std::string&) {
    if (!field->HasMetadata() || !field->metadata()->Contains(kTypeKey)) return field;
    return arrow::is_interval(DecodedType(field->type())->id()) ? WithoutMetadata(field, kTypeKey)
                                                                : field;
  });
}

TypePtr WithDistinctFieldIds(const TypePtr& row_type) {
  std::set<int32_t> used;
  return *RewriteFields(row_type, [&](const FieldPtr& field, const std::string&) {
    if (!field->HasMetadata()) return field;
    const std::string text = field->metadata()->Get(kFieldIdKey).ValueOr("");
    // As libparquet reads it, for which "1" and "01" are one id.
    int32_t id;
    if (!arrow::internal::ParseValue<arrow::Int32Type>(text.data(), text.size(), &id)) return field;
    return id < 0 || used.insert(id).second ? field : WithoutMetadata(field, kFieldIdKey);
  });
}

std::shared_ptr<parquet::SchemaDescriptor> Annotated(const parquet::SchemaDescriptor& plain,
                                                     const TypePtr& row_type) {
  const FieldVector leaves = LeafFields(*row_type);
  auto field = leaves.begin();
  auto annotated = std::make_shared<parquet::SchemaDescriptor>();
  annotated->Init(RewriteNodes(*plain.group_node(), [&](NodePtr node) {
    if (node->is_group()) return node;
    const auto& leaf = static_cast<const parquet::schema::PrimitiveNode&>(*node);
    const LogicalPtr logical = Requested(**field++, *leaf.logical_type());
    const bool suits = logical && logical->is_applicable(leaf.physical_type(), leaf.type_length());
    return suits ? WithLogicalType(leaf, logical) : node;
  }));
  return WithVariantGroups(annotated, row_type);
}

}  // namespace nested_arrow
