#include "nested/field_edits.h"

#include "base/text.h"
#include "nested/field_set.h"
#include "values/types.h"

namespace nested_arrow {

bool IsPartOfMapEntry(const DataType& type, std::span<const int> indices) {
  return indices.size() > 2 &&
         FieldAt(type, indices.first(indices.size() - 2))->type()->id() == Type::MAP;
}

Result<TypePtr> FieldEdits::Apply(const TypePtr& type) const {
  if (children_.empty()) return type;
  FieldVector fields = type->fields();
  for (const auto& [index, edits] : children_) {
    FieldPtr& field = fields[index];
    ARROW_ASSIGN_OR_RAISE(auto edited, edits.Apply(field->type()));
    field = edits.removed_ ? nullptr
                           : field->WithType(edited)->WithName(edits.name_.value_or(field->name()));
  }
  std::erase(fields, nullptr);
  const TypePtr out = WithFields(type, std::move(fields));
  for (const auto& [index, edits] : children_) {
    if (edits.name_ &&
        checked_cast<const arrow::StructType&>(*out).GetAllFieldIndices(*edits.name_).size() > 1) {
      return Status::Invalid("cannot rename ", Quoted(type->field(index)->name()), " to ",
                             Quoted(*edits.name_),
                             ": another field has that name; drop or rename that one too");
    }
  }
  return out;
}

}  // namespace nested_arrow
