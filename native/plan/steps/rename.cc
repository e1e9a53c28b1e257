#include "base/text.h"
#include "nested/field_edits.h"
#include "nested/layout.h"
#include "plan/step.h"
#include "plan/steps/name_styles.h"

namespace nested_arrow {
namespace {

struct Renaming {
  Names path;
  std::string name;
};

// Fields that `type` lacks are passed over.
Result<TypePtr> Renamed(const TypePtr& type, const std::vector<Renaming>& renamings) {
  FieldEdits edits;
  for (const auto& [path, name] : renamings) {
    if (const auto indices = IndicesOf(*type, path)) edits.Rename(*indices, name);
  }
  return edits.Apply(type);
}

// The fields of every struct, but not the parts of a map, whose names are fixed.
Result<TypePtr> Restyled(const TypePtr& type, const Restyle& restyle, const std::string& path,
                         bool is_entry = false) {
  if (const auto* dictionary = dynamic_cast<const arrow::DictionaryType*>(type.get())) {
    ARROW_ASSIGN_OR_RAISE(const TypePtr values, Restyled(dictionary->value_type(), restyle, path));
    return arrow::dictionary(dictionary->index_type(), values, dictionary->ordered());
  }
  if (type->num_fields() == 0) return type;
  FieldVector fields;
  std::unordered_map<std::string, std::string> old_names;
  for (int i = 0; i < type->num_fields(); ++i) {
    const FieldPtr& field = type->field(i);
    const std::string own = ChildPath(path, *type, i);
    ARROW_ASSIGN_OR_RAISE(const TypePtr inner,
                          Restyled(field->type(), restyle, own, type->id() == Type::MAP));
    fields.push_back(field->WithType(inner));
    if (type->id() != Type::STRUCT || is_entry) continue;
    ARROW_ASSIGN_OR_RAISE(const std::string name, restyle(field->name()));
    if (const auto [other, is_new] = old_names.try_emplace(name, own); !is_new) {
      return Status::Invalid("renameAll would name both ", Quoted(other->second), " and ",
                             Quoted(own), " ", Quoted(name), "; rename or drop one of them first");
    }
    fields.back() = fields.back()->WithName(name);
  }
  return WithFields(type, std::move(fields));
}

class Rename final : public ColumnStep {
 public:
  // For the input, or any narrower type.
  using NewType = std::function<Result<TypePtr>(const TypePtr&)>;

  static Result<StepPtr> Make(const TypePtr& input, NewType renamed, std::string description) {
    ARROW_ASSIGN_OR_RAISE(auto output, renamed(input));
    return std::make_shared<Rename>(input, std::move(output), std::move(renamed),
                                    std::move(description));
  }

  Rename(TypePtr input, TypePtr output, NewType renamed, std::string description)
      : ColumnStep(std::move(input), std::move(output)),
        renamed_(std::move(renamed)),
        description_(std::move(description)) {}

  bool passes_join_keys() const override { return true; }

  std::string Describe() const override { return description_; }

  FieldSet Needs(const FieldSet& wanted) const override {
    return wanted.Renamed(*output(), *input());
  }

  std::optional<Names> Origin(const Names& path) const override {
    const auto indices = IndicesOf(*output(), path);
    return indices ? std::optional(NamesAt(*input(), *indices)) : std::nullopt;
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet&) const override {
    ARROW_ASSIGN_OR_RAISE(auto type, renamed_(given));
    return Transform{type, [type](const Data& batch, DataVector& out) {
                       out.push_back(Retype(batch, type));
                       return Status::OK();
                     }};
  }

 private:
  NewType renamed_;
  std::string description_;
};

Result<StepPtr> BindRename(const StepSpec& spec, const TypePtr& input) {
  const auto paths = spec["paths"].ListOf<Path>();
  const auto names = spec["names"].ListOf<std::string>();
  std::vector<Renaming> renamings;
  std::string text = "rename";
  for (size_t i = 0; i < std::min(paths.size(), names.size()); ++i) {
    ARROW_ASSIGN_OR_RAISE(auto indices, ResolvePath(*input, paths[i]));
    if (IsPartOfMapEntry(*input, indices)) {
      return Status::TypeError("cannot rename ", Quoted(paths[i].ToString()),
                               ": the parts of a map have fixed names; explode the map first");
    }
    renamings.push_back({NamesAt(*input, indices), names[i]});
    text += (i ? ", " : " ") + Spelled(renamings.back().path) + " to " + Printable(names[i]);
  }
  return Rename::Make(
      input, [renamings](const TypePtr& type) { return Renamed(type, renamings); }, text);
}

Result<StepPtr> BindRenameAll(const StepSpec& spec, const TypePtr& input) {
  const auto style = spec["style"].As<std::string>();
  ARROW_ASSIGN_OR_RAISE(const Restyle restyle, NameStyle(style));
  return Rename::Make(
      input, [restyle](const TypePtr& type) { return Restyled(type, restyle, ""); },
      "renameAll " + style);
}

const StepKind kRename("rename", BindRename), kRenameAll("renameAll", BindRenameAll);

}  // namespace
}  // namespace nested_arrow
