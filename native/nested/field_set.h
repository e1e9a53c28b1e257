#pragma once

#include "nested/path.h"

namespace nested_arrow {

// The exact way to a field: the names of struct fields, with nothing for a list, and "key" or
// "value" for the parts of a map's entries.
using Names = std::vector<std::string>;

Names NamesAt(const DataType& type, std::span<const int> indices);
// Nothing if the field is not there, or if a name on the way is there twice.
std::optional<FieldIndices> IndicesOf(const DataType& type, std::span<const std::string> names);
const FieldPtr& FieldAt(const DataType& type, std::span<const int> indices);

// Whether both fields are there, have one type, and lie inside the same kinds of list.
bool IsSameField(const DataType& a, const Names& path_in_a, const DataType& b,
                 const Names& path_in_b);

// Whether one path leads to or into the other.
bool Overlap(std::span<const std::string> a, std::span<const std::string> b);

// Some of the fields inside a type. They go by name, so one set applies to a type and to any
// narrower one. A member with no members of its own stands for its shape: its nulls and lengths.
class FieldSet {
 public:
  // Only the shape.
  FieldSet() = default;
  static const FieldSet& All();

  bool whole() const { return whole_; }

  // What the set holds of a field, or null if nothing.
  const FieldSet* Find(const std::string& name) const;
  const FieldSet* Find(std::span<const std::string> path) const;

  // The members that have none of their own, each with whether it is whole.
  std::vector<std::pair<Names, bool>> Leaves() const;

  void Add(const FieldSet& other);
  void Add(std::span<const std::string> path, const FieldSet& inside);

  // Given this set in `from`, the fields of the same names in `to`. Where the two types are not
  // of one kind, that is all of the field.
  FieldSet Matching(const DataType& from, const DataType& to) const;
  // The same for two types that differ only in their names.
  FieldSet Renamed(const DataType& from, const DataType& to) const;

  // The set's fields of `type`, in the order that they have in `model`.
  Projection In(const DataType& type, const DataType& model) const;

  // As In, in the type's own order. A file holds a shape only in its leaves, so each shape gets
  // the leaf that is cheapest to read.
  Projection ToRead(const DataType& type) const;

 private:
  FieldSet Across(const DataType& from, const DataType& to, bool by_position) const;
  Projection Project(const DataType& type, const DataType& model, bool with_leaves) const;

  bool whole_ = false;
  std::map<std::string, FieldSet> members_;
};

}  // namespace nested_arrow
