#include "dataset/schema_union.h"

#include "base/text.h"
#include "formats/parquet/annotations.h"
#include "metadata/foreign.h"
#include "metadata/spark.h"
#include "nested/types.h"
#include "nested/unify.h"
#include "nested/unreadable.h"
#include "values/time_zone.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

Status Explain(const Status& conflict, const std::string& earlier, const std::string& later) {
  return Status::TypeError("cannot read ", Printable(earlier, 1000), " and ",
                           Printable(later, 1000), " as one table: ", conflict.message(),
                           "; pass a schema to cast both to, or leave it out with select()");
}

}  // namespace

Status SchemaUnion::Add(const SchemaPtr& schema, const std::string& name) {
  const File added{RowType(*schema), name};
  metadata_ = seen_.empty() ? schema->metadata() : ForBoth(metadata_, schema->metadata());
  if (seen_.empty()) {
    type_ = added.type;
  } else if (seen_.back().type->Equals(*added.type, /*check_metadata=*/true)) {
    return Status::OK();
  }
  NoteOriginals(*schema);
  std::optional<std::map<std::string, Status>> conflicts;
  const auto stand_in = [&](const std::string& path, const Status& conflict) {
    if (!conflicts) conflicts = FindConflicts(added);
    const auto found = conflicts->find(path);
    return Unreadable(found != conflicts->end() ? found->second
                                                : Explain(conflict, "the earlier files", name));
  };
  ARROW_ASSIGN_OR_RAISE(type_, Unify(AsOriginals(type_), AsOriginals(added.type), "", stand_in));
  seen_.push_back(added);
  return Status::OK();
}

SchemaPtr SchemaUnion::schema() const {
  return WithoutUntrueMetadata(arrow::schema(type_->fields(), metadata_));
}

void SchemaUnion::NoteOriginals(const arrow::Schema& schema) {
  const bool is_sparks = HasSparkSchema(schema.metadata());
  ARROW_UNUSED(RewriteFields(RowType(schema), [&](const FieldPtr& field, const std::string& path) {
    if (is_sparks && !ZoneName(*field->type()).empty()) spark_instants_.insert(path);
    if (IsEnum(*field)) enums_.insert(path);
    return field;
  }));
}

TypePtr SchemaUnion::AsOriginals(const TypePtr& row) const {
  if (spark_instants_.empty() && enums_.empty()) return row;
  return *RewriteFields(row, [&](const FieldPtr& field, const std::string& path) {
    const auto* timestamp = dynamic_cast<const arrow::TimestampType*>(field->type().get());
    if (timestamp && timestamp->timezone().empty() && spark_instants_.contains(path))
      return field->WithType(arrow::timestamp(timestamp->unit(), "UTC"));
    const bool is_enum = field->type()->id() == Type::BINARY && enums_.contains(path);
    return is_enum && !IsVariant(*field->type()) ? field->WithType(arrow::utf8()) : field;
  });
}

std::map<std::string, Status> SchemaUnion::FindConflicts(const File& added) const {
  std::map<std::string, Status> conflicts;
  for (const File& earlier : seen_) {
    const auto note = [&](const std::string& path, const Status& conflict) {
      conflicts.try_emplace(path, Explain(conflict, earlier.name, added.name));
      return arrow::null();
    };
    ARROW_UNUSED(Unify(AsOriginals(earlier.type), AsOriginals(added.type), "", note));
  }
  return conflicts;
}

}  // namespace nested_arrow
