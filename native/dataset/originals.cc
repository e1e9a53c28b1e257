#include "dataset/originals.h"

#include "formats/parquet/annotations.h"
#include "metadata/spark.h"
#include "values/time_zone.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {

void Originals::Note(const arrow::Schema& schema) {
  const bool is_sparks = HasSparkSchema(schema.metadata());
  ARROW_UNUSED(RewriteFields(RowType(schema), [&](const FieldPtr& field, const std::string& path) {
    if (is_sparks && field->type()->id() == Type::TIMESTAMP)
      (ZoneName(*field->type()).empty() ? local_times_ : instants_).insert(path);
    if (IsEnum(*field)) enums_.insert(path);
    return field;
  }));
}

TypePtr Originals::Apply(const TypePtr& row) const {
  if (instants_.empty() && enums_.empty()) return row;
  return *RewriteFields(row, [&](const FieldPtr& field, const std::string& path) {
    const TypePtr type = DecodedType(field->type());
    if (type->id() == Type::TIMESTAMP && ZoneName(*type).empty() && instants_.contains(path) &&
        !local_times_.contains(path)) {
      const auto unit = checked_cast<const arrow::TimestampType&>(*type).unit();
      return field->WithType(arrow::timestamp(unit, "UTC"));
    }
    const bool is_binary = IsBytes(type->id()) && !IsText(type->id()) && !IsVariant(*type);
    return is_binary && enums_.contains(path) ? field->WithType(arrow::utf8()) : field;
  });
}

}  // namespace nested_arrow
