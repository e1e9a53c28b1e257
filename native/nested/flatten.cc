// Struct columns to one column per field, and back.
#include "base/text.h"
#include "nested/structs.h"
#include "nested/transform.h"

namespace nested_arrow {
namespace {

bool Unfolds(const DataType& type, int64_t depth) { return type.id() == Type::STRUCT && depth > 0; }

void FlattenField(const FieldPtr& field, const std::string& separator, int64_t depth,
                  FieldVector& out) {
  if (!Unfolds(*field->type(), depth)) return out.push_back(field);
  for (const auto& child : field->type()->fields()) {
    FlattenField(arrow::field(field->name() + separator + child->name(), child->type(),
                              field->nullable() || child->nullable(), child->metadata()),
                 separator, depth - 1, out);
  }
}

Status FlattenColumns(const Data& parent, int64_t depth, DataVector& out) {
  ARROW_ASSIGN_OR_RAISE(auto children, FlattenStruct(parent));
  for (auto& child : children) {
    if (Unfolds(*child->type, depth)) {
      ARROW_RETURN_NOT_OK(FlattenColumns(child, depth - 1, out));
    } else {
      out.push_back(std::move(child));
    }
  }
  return Status::OK();
}

// A column of the input, or a struct over some of them.
struct Group {
  std::string name;
  int column = -1;
  std::vector<Group> members;
  std::unordered_map<std::string, size_t> member_by_name;

  Status Add(std::string_view rest, const std::string& separator, int source, int depth) {
    const size_t cut = depth < kMaxTypeDepth / 2 ? rest.find(separator) : rest.npos;
    const std::string head(rest.substr(0, cut));
    const auto [entry, is_new] = member_by_name.try_emplace(head, members.size());
    if (is_new) members.emplace_back(head, cut == rest.npos ? source : -1);
    Group& member = members[entry->second];
    if (!is_new && (cut == rest.npos || member.column >= 0)) {
      return Status::Invalid(Quoted(head), " would name two fields");
    }
    if (cut == rest.npos) return Status::OK();
    return member.Add(rest.substr(cut + separator.size()), separator, source, depth + 1);
  }

  FieldPtr MakeField(const DataType& input) const {
    if (column >= 0) return input.field(column)->WithName(name);
    FieldVector fields;
    for (const auto& member : members) fields.push_back(member.MakeField(input));
    return arrow::field(name, arrow::struct_(fields));
  }

  Data MakeData(const ArrayData& batch, const TypePtr& type) const {
    if (column >= 0) return SlicedChild(batch, column);
    DataVector children;
    for (size_t i = 0; i < members.size(); ++i) {
      children.push_back(members[i].MakeData(batch, type->field(i)->type()));
    }
    return MakeBatch(type, batch.length, std::move(children));
  }
};

}  // namespace

Result<Transform> PlanFlatten(const TypePtr& type, const std::string& separator, int64_t depth) {
  FieldVector fields;
  std::unordered_map<std::string, bool> made_by_flattening;
  for (const auto& column : type->fields()) {
    const size_t first = fields.size();
    const bool unfolds = Unfolds(*column->type(), depth);
    FlattenField(column, separator, depth, fields);
    for (const auto& field : std::span(fields).subspan(first)) {
      const auto [entry, is_new] = made_by_flattening.try_emplace(field->name(), unfolds);
      if (!is_new && (unfolds || entry->second)) {
        return Status::Invalid("cannot flatten: two columns would be named ", Quoted(field->name()),
                               "; choose another separator, or select one of them");
      }
    }
  }
  const TypePtr flat = arrow::struct_(fields);
  return Transform{flat, [=](const Data& batch, DataVector& out) {
                     DataVector columns;
                     ARROW_RETURN_NOT_OK(FlattenColumns(batch, depth, columns));
                     out.push_back(MakeBatch(flat, batch->length, std::move(columns)));
                     return Status::OK();
                   }};
}

Result<Transform> PlanUnflatten(const TypePtr& type, const std::string& separator) {
  Group root;
  for (int i = 0; i < type->num_fields(); ++i) {
    const std::string& name = type->field(i)->name();
    ARROW_RETURN_NOT_OK(
        WithContext(root.Add(name, separator, i, 0), "cannot unflatten column ", Quoted(name)));
  }
  const TypePtr nested = root.MakeField(*type)->type();
  return Transform{nested, [=](const Data& batch, DataVector& out) {
                     out.push_back(root.MakeData(*batch, nested));
                     return Status::OK();
                   }};
}

}  // namespace nested_arrow
