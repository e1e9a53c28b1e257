#include "nested/field_set.h"

#include <cmath>

#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

const std::string kKey = "key", kValue = "value";

const DataType& Child(const DataType& type, int index) { return *type.field(index)->type(); }
const DataType& MapValue(const DataType& map) { return Child(Child(map, 0), 1); }

enum class Kind { kLeaf, kStruct, kList, kMap };

Kind KindOf(const DataType& type) {
  if (type.id() == Type::STRUCT) return Kind::kStruct;
  if (type.id() == Type::MAP) return Kind::kMap;
  return IsList(type.id()) ? Kind::kList : Kind::kLeaf;
}

std::vector<int> IndicesNamed(const DataType& type, const std::string& name) {
  return checked_cast<const arrow::StructType&>(type).GetAllFieldIndices(name);
}

// About how many bits a row takes in the cheapest leaves that give the shape of `type`.
double ShapeCost(const DataType& type) {
  constexpr double kItemsPerList = 4, kBitsOfText = 256, kBitsOfNothing = 1e30;
  switch (KindOf(type)) {
    case Kind::kStruct: {
      double least = type.num_fields() == 0 ? kBitsOfNothing : INFINITY;
      for (const auto& field : type.fields()) least = std::min(least, ShapeCost(*field->type()));
      return least;
    }
    case Kind::kList:
      return kItemsPerList * ShapeCost(Child(type, 0));
    case Kind::kMap:
      return kItemsPerList * (ShapeCost(Child(Child(type, 0), 0)) + ShapeCost(MapValue(type)));
    default:
      if (!CheckReadable(type).ok()) return INFINITY;
      return type.bit_width() > 0 ? type.bit_width() : kBitsOfText;
  }
}

std::vector<Type::type> ListsOnTheWay(const DataType& root, const FieldIndices& indices) {
  std::vector<Type::type> lists;
  const DataType* type = &root;
  for (const int index : indices) {
    if (IsList(type->id())) lists.push_back(type->id());
    type = type->field(index)->type().get();
  }
  return lists;
}

Projection At(int index, Projection projection) {
  projection.index = index;
  return projection;
}

// A projection of all children in their own order is marked whole, and then costs nothing.
Projection Of(const DataType& type, std::vector<Projection> children) {
  bool whole = std::ssize(children) == type.num_fields();
  for (int i = 0; whole && i < type.num_fields(); ++i) {
    whole = children[i].whole && children[i].index == i;
  }
  return whole ? Projection{.whole = true} : Projection{.children = std::move(children)};
}

}  // namespace

Names NamesAt(const DataType& root, std::span<const int> indices) {
  Names names;
  const DataType* type = &root;
  bool in_entries = false;
  for (const int index : indices) {
    if (in_entries) {
      names.push_back(index == 0 ? kKey : kValue);
    } else if (type->id() == Type::STRUCT) {
      names.push_back(type->field(index)->name());
    }
    in_entries = type->id() == Type::MAP;
    type = &Child(*type, index);
  }
  return names;
}

std::optional<FieldIndices> IndicesOf(const DataType& root, std::span<const std::string> names) {
  FieldIndices indices;
  const DataType* type = &root;
  for (const auto& name : names) {
    bool in_entries = false;
    for (; IsList(type->id()); type = &Child(*type, 0)) {
      in_entries = type->id() == Type::MAP;
      indices.push_back(0);
    }
    if (type->id() != Type::STRUCT) return std::nullopt;
    std::vector<int> matches = IndicesNamed(*type, name);
    if (in_entries && (name == kKey || name == kValue)) matches = {name == kValue};
    if (matches.size() != 1) return std::nullopt;
    indices.push_back(matches[0]);
    type = &Child(*type, matches[0]);
  }
  return indices;
}

const FieldPtr& FieldAt(const DataType& type, std::span<const int> indices) {
  const FieldPtr& field = type.field(indices[0]);
  return indices.size() == 1 ? field : FieldAt(*field->type(), indices.subspan(1));
}

bool IsSameField(const DataType& a, const Names& path_in_a, const DataType& b,
                 const Names& path_in_b) {
  const auto in_a = IndicesOf(a, path_in_a), in_b = IndicesOf(b, path_in_b);
  return in_a && in_b &&
         IsSameType(*WithUuids(FieldAt(a, *in_a))->type(), *WithUuids(FieldAt(b, *in_b))->type()) &&
         ListsOnTheWay(a, *in_a) == ListsOnTheWay(b, *in_b);
}

bool Overlap(std::span<const std::string> a, std::span<const std::string> b) {
  const size_t common = std::min(a.size(), b.size());
  return std::ranges::equal(a.first(common), b.first(common));
}

const FieldSet& FieldSet::All() {
  static const FieldSet* const all = [] {
    auto* set = new FieldSet;
    set->whole_ = true;
    return set;
  }();
  return *all;
}

const FieldSet* FieldSet::Find(const std::string& name) const {
  if (whole_) return this;
  const auto found = members_.find(name);
  return found == members_.end() ? nullptr : &found->second;
}

const FieldSet* FieldSet::Find(std::span<const std::string> path) const {
  if (path.empty()) return this;
  const FieldSet* member = Find(path[0]);
  return member ? member->Find(path.subspan(1)) : nullptr;
}

std::vector<std::pair<Names, bool>> FieldSet::Leaves() const {
  if (members_.empty()) return {{{}, whole_}};
  std::vector<std::pair<Names, bool>> leaves;
  for (const auto& [name, member] : members_) {
    for (auto& leaf : member.Leaves()) {
      leaf.first.insert(leaf.first.begin(), name);
      leaves.push_back(std::move(leaf));
    }
  }
  return leaves;
}

void FieldSet::Add(const FieldSet& other) {
  if (other.whole_) *this = All();
  if (whole_) return;
  for (const auto& [name, member] : other.members_) members_[name].Add(member);
}

void FieldSet::Add(std::span<const std::string> path, const FieldSet& inside) {
  if (path.empty()) return Add(inside);
  if (!whole_) members_[path[0]].Add(path.subspan(1), inside);
}

FieldSet FieldSet::Matching(const DataType& from, const DataType& to) const {
  return Across(from, to, /*by_position=*/false);
}

FieldSet FieldSet::Renamed(const DataType& from, const DataType& to) const {
  return Across(from, to, /*by_position=*/true);
}

FieldSet FieldSet::Across(const DataType& from, const DataType& to, bool by_position) const {
  if (&from == &to) return *this;
  const Kind kind = KindOf(from);
  if (kind == Kind::kLeaf || kind != KindOf(to) || (whole_ && by_position)) return All();
  if (kind == Kind::kList) return Across(Child(from, 0), Child(to, 0), by_position);
  FieldSet out;
  if (kind == Kind::kMap) {
    out.members_[kKey] = All();
    const FieldSet* value = Find(kValue);
    out.members_[kValue] =
        (value ? *value : FieldSet()).Across(MapValue(from), MapValue(to), by_position);
    return out;
  }
  for (int i = 0; i < from.num_fields(); ++i) {
    const FieldSet* member = Find(from.field(i)->name());
    if (!member) continue;
    for (const int match : by_position ? std::vector{i} : IndicesNamed(to, from.field(i)->name())) {
      out.members_[to.field(match)->name()].Add(
          member->Across(Child(from, i), Child(to, match), by_position));
    }
  }
  return out;
}

Projection FieldSet::In(const DataType& type, const DataType& model) const {
  return Project(type, model, /*with_leaves=*/false);
}

Projection FieldSet::ToRead(const DataType& type) const {
  // The number of rows needs no column.
  if (!whole_ && members_.empty()) return {};
  return Project(type, type, /*with_leaves=*/true);
}

Projection FieldSet::Project(const DataType& type, const DataType& model, bool with_leaves) const {
  const Kind kind = KindOf(type);
  if (kind == Kind::kLeaf || kind != KindOf(model) || (whole_ && &type == &model)) {
    return {.whole = true};
  }
  if (kind == Kind::kList) {
    return Of(type, {At(0, Project(Child(type, 0), Child(model, 0), with_leaves))});
  }
  if (kind == Kind::kMap) {
    const FieldSet* value = Find(kValue);
    const Projection values =
        (value ? *value : FieldSet()).Project(MapValue(type), MapValue(model), with_leaves);
    return Of(type, {At(0, Of(Child(type, 0), {{0, true}, At(1, values)}))});
  }
  std::vector<Projection> children;
  // Fields of one name are paired in their order.
  std::unordered_map<std::string_view, size_t> met;
  for (const auto& field : model.fields()) {
    const FieldSet* member = Find(field->name());
    if (!member) continue;
    const std::vector<int> matches = IndicesNamed(type, field->name());
    const size_t nth = matches.size() > 1 ? met[field->name()]++ : 0;
    if (nth >= matches.size()) continue;
    const int index = matches[nth];
    children.push_back(At(index, member->Project(Child(type, index), *field->type(), with_leaves)));
  }
  if (with_leaves && children.empty() && type.num_fields() > 0) {
    const auto cost = [](const FieldPtr& field) { return ShapeCost(*field->type()); };
    const int index = std::ranges::min_element(type.fields(), {}, cost) - type.fields().begin();
    children.push_back(At(index, FieldSet().Project(Child(type, index), Child(type, index), true)));
  }
  return Of(type, std::move(children));
}

}  // namespace nested_arrow
