// Names of columns and nested fields, and the selection of some of them.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// Either one string in which dots may separate names, or a list of exact names.
struct Path {
  std::vector<std::string> names;
  bool dotted = false;

  std::string ToString() const;
};

// Child indices from a struct down to a field. The step from a list to its items is a 0.
using FieldIndices = std::vector<int>;

// Finds a field. A whole name wins over its parts. The KeyError for an unknown path suggests the
// nearest name.
Result<FieldIndices> ResolvePath(const DataType& type, const Path& path);

// The values of a field with its parents' nulls applied, inside any lists on the way to it.
Result<Data> ExtractField(const Data& data, std::span<const int> indices);

// Some of the fields of a type, in their nested shape and in the order first asked for.
struct Projection {
  int index = -1;  // In the parent.
  bool whole = false;
  std::vector<Projection> children;

  static Result<Projection> Make(const DataType& type, const std::vector<Path>& paths);

  // The same fields in the order of the type.
  Projection InSchemaOrder() const;

  TypePtr Apply(const TypePtr& type) const;

  // `projected` is what Apply gives for the type of `data`. Nothing is copied.
  Data Apply(const Data& data, const TypePtr& projected) const;
};

}  // namespace nested_arrow
