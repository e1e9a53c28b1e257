#include "dataset/schema_union.h"

#include "base/text.h"
#include "metadata/foreign.h"
#include "nested/unify.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow {

Status SchemaUnion::Explain(const Status& conflict, const std::string& earlier,
                            const std::string& later) const {
  return Status::TypeError("cannot read ", Printable(earlier, 1000), " and ",
                           Printable(later, 1000), " as one table: ", conflict.message(), "; ",
                           way_out_, ", or leave it out with select()");
}

Status SchemaUnion::Add(const SchemaPtr& schema, const std::string& name) {
  const File added{RowType(*schema), name};
  metadata_ = seen_.empty() ? schema->metadata() : ForBoth(metadata_, schema->metadata());
  if (seen_.empty()) {
    type_ = added.type;
  } else if (seen_.back().type->Equals(*added.type, /*check_metadata=*/true)) {
    return Status::OK();
  }
  originals_.Note(*schema);
  std::optional<std::map<std::string, Status>> conflicts;
  const auto stand_in = [&](const std::string& path, const Status& conflict) {
    if (!conflicts) conflicts = FindConflicts(added);
    const auto found = conflicts->find(path);
    return Unreadable(found != conflicts->end() ? found->second
                                                : Explain(conflict, "the earlier files", name));
  };
  ARROW_ASSIGN_OR_RAISE(type_,
                        Unify(originals_.Apply(type_), originals_.Apply(added.type), "", stand_in));
  seen_.push_back(added);
  return Status::OK();
}

SchemaPtr SchemaUnion::schema() const {
  return WithoutUntrueMetadata(arrow::schema(type_->fields(), metadata_));
}

std::map<std::string, Status> SchemaUnion::FindConflicts(const File& added) const {
  std::map<std::string, Status> conflicts;
  for (const File& earlier : seen_) {
    const auto note = [&](const std::string& path, const Status& conflict) {
      conflicts.try_emplace(path, Explain(conflict, earlier.name, added.name));
      return arrow::null();
    };
    ARROW_UNUSED(Unify(originals_.Apply(earlier.type), originals_.Apply(added.type), "", note));
  }
  return conflicts;
}

}  // namespace nested_arrow
