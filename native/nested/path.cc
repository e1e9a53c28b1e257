#include "nested/path.h"

#include "base/edit_distance.h"
#include "base/text.h"
#include "nested/lists.h"
#include "nested/structs.h"
#include "nested/unreadable.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

void CollectPaths(const DataType& type, const std::string& prefix, std::vector<std::string>& out) {
  if (IsList(type.id())) return CollectPaths(*type.field(0)->type(), prefix, out);
  if (type.id() != Type::STRUCT) return;
  for (const auto& field : type.fields()) {
    out.push_back(prefix + field->name());
    CollectPaths(*field->type(), prefix + field->name() + ".", out);
  }
}

Status UnknownPath(const DataType& type, const std::string& wanted) {
  std::vector<std::string> known;
  CollectPaths(type, "", known);
  if (known.empty()) return Status::KeyError("no field ", Quoted(wanted), ": there are no fields");
  constexpr size_t kCompared = 100;
  const auto distance = [&](std::string_view candidate) {
    const std::string_view name = candidate.substr(candidate.rfind('.') + 1);
    // As one slip, but a single letter may have none.
    if (name == wanted) return size_t{name.size() > 1};
    return EditDistance(wanted.substr(0, kCompared), candidate.substr(0, kCompared));
  };
  const auto nearest = std::ranges::min_element(known, {}, distance);
  if (IsSlip(distance(*nearest), wanted.size() - (wanted.rfind('.') + 1)))
    return Status::KeyError("no field ", Quoted(wanted), "; did you mean ", Quoted(*nearest), "?");

  // Those beside it, if its parent is there.
  constexpr size_t kListed = 12;
  std::string parent = wanted.substr(0, wanted.rfind('.') + 1), listed;
  if (std::ranges::none_of(known,
                           [&](const std::string& path) { return path.starts_with(parent); }))
    parent.clear();
  std::string last;
  for (size_t i = 0, count = 0; i < known.size() && count <= kListed; ++i) {
    if (!known[i].starts_with(parent) || (count > 0 && known[i].starts_with(last + "."))) continue;
    last = known[i];
    listed += (count > 0 ? ", " : "") + (count < kListed ? Quoted(last, 60) : "...");
    ++count;
  }
  return Status::KeyError("no field ", Quoted(wanted), "; the fields are ", listed);
}

class Resolver {
 public:
  explicit Resolver(const Path& path) : path_(path) {}

  Result<FieldIndices> Run(const DataType& type) {
    const bool found = path_.dotted ? FindDotted(type, path_.names[0]) : FindExact(type, 0);
    if (!found) return blocked_.ok() ? UnknownPath(type, path_.ToString()) : blocked_;
    if (ambiguous_) {
      return Status::KeyError("several fields are named ", Quoted(path_.ToString()),
                              "; take a column by position with columnAt()");
    }
    return indices_;
  }

 private:
  // Steps through any lists to the field `name`, and stays there if `rest` accepts its type.
  template <typename Rest>
  bool Enter(const DataType* type, std::string_view name, Rest&& rest) {
    const size_t depth = indices_.size();
    for (; IsList(type->id()); type = type->field(0)->type().get()) indices_.push_back(0);
    blocked_ &= WhyUnreadable(*type);
    if (IsVariant(*type)) {
      blocked_ &= Status::KeyError("no field ", Quoted(path_.ToString()),
                                   ": a path cannot enter a Variant; use get() in an expression");
    }
    if (IsEncoded(type->id()) && Contains(*DecodedType(EncodedValueType(*type)), Type::STRUCT)) {
      blocked_ &= Status::KeyError("no field ", Quoted(path_.ToString()),
                                   ": only an expression can look inside a dictionary or runs; "
                                   "cast that field to its plain type first");
    }
    if (type->id() == Type::STRUCT) {
      const auto matches =
          checked_cast<const arrow::StructType&>(*type).GetAllFieldIndices(std::string(name));
      if (!matches.empty()) {
        indices_.push_back(matches[0]);
        if (rest(*type->field(matches[0])->type())) {
          ambiguous_ |= matches.size() > 1;
          return true;
        }
      }
    }
    indices_.resize(depth);
    return false;
  }

  bool FindExact(const DataType& type, size_t part) {
    if (part == path_.names.size()) return part > 0;
    return Enter(&type, path_.names[part],
                 [&](const DataType& child) { return FindExact(child, part + 1); });
  }

  bool FindDotted(const DataType& type, std::string_view text) {
    if (Enter(&type, text, [](const DataType&) { return true; })) return true;
    for (size_t dot = text.size(); dot-- > 0;) {
      const auto rest = [&](const DataType& child) {
        return FindDotted(child, text.substr(dot + 1));
      };
      if (text[dot] == '.' && Enter(&type, text.substr(0, dot), rest)) return true;
    }
    return false;
  }

  const Path& path_;
  FieldIndices indices_;
  bool ambiguous_ = false;
  // Why a field that the path may lead through cannot be looked into.
  Status blocked_;
};

Projection& ChildAt(Projection& parent, int index) {
  const auto found = std::ranges::find(parent.children, index, &Projection::index);
  return found != parent.children.end() ? *found : parent.children.emplace_back(index);
}

void Include(Projection& node, const DataType& type, std::span<const int> indices) {
  // A map needs its keys and some value, so only a part of its values can be left out.
  const bool is_map = type.id() == Type::MAP;
  if (indices.empty() || (is_map && indices[1] == 0)) node.whole = true;
  if (node.whole) return;
  if (is_map) ChildAt(ChildAt(node, 0), 0).whole = true;
  Include(ChildAt(node, indices[0]), *type.field(indices[0])->type(), indices.subspan(1));
}

}  // namespace

std::string Path::ToString() const {
  std::string text;
  for (size_t i = 0; i < names.size(); ++i) text += (i ? "." : "") + names[i];
  return text;
}

Result<FieldIndices> ResolvePath(const DataType& type, const Path& path) {
  return Resolver(path).Run(type);
}

Result<Data> ExtractField(const Data& data, std::span<const int> indices) {
  if (indices.empty()) return data;
  if (data->type->id() == Type::STRUCT) {
    ARROW_ASSIGN_OR_RAISE(auto child, FlattenedField(data, indices[0]));
    return ExtractField(child, indices.subspan(1));
  }
  ARROW_ASSIGN_OR_RAISE(auto list, FilterGarbageNulls(data));
  ARROW_ASSIGN_OR_RAISE(list, NormalizeSlicing(list));
  Data out = list->Copy();
  ARROW_ASSIGN_OR_RAISE(out->child_data[0], ExtractField(out->child_data[0], indices.subspan(1)));
  const auto item = arrow::field("item", out->child_data[0]->type);
  out->type = out->type->id() == Type::MAP ? arrow::list(item) : WithFields(out->type, {item});
  return out;
}

Result<Projection> Projection::Make(const DataType& type, const std::vector<Path>& paths) {
  Projection root;
  for (const auto& path : paths) {
    ARROW_ASSIGN_OR_RAISE(auto indices, ResolvePath(type, path));
    Include(root, type, indices);
  }
  return root;
}

Projection Projection::InSchemaOrder() const {
  Projection sorted{index, whole};
  for (const auto& child : children) sorted.children.push_back(child.InSchemaOrder());
  std::ranges::sort(sorted.children, {}, &Projection::index);
  return sorted;
}

TypePtr Projection::Apply(const TypePtr& type) const {
  if (whole) return type;
  FieldVector fields;
  for (const auto& child : children) {
    const auto& field = type->field(child.index);
    fields.push_back(child.whole ? field : field->WithType(child.Apply(field->type())));
  }
  return WithFields(type, std::move(fields));
}

Data Projection::Apply(const Data& data, const TypePtr& projected) const {
  if (whole) return data;
  Data out = data->Copy();
  out->type = projected;
  out->child_data.resize(children.size());
  for (size_t i = 0; i < children.size(); ++i) {
    out->child_data[i] =
        children[i].Apply(data->child_data[children[i].index], projected->field(i)->type());
  }
  return out;
}

}  // namespace nested_arrow
