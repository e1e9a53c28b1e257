// Operations on batches. Each is planned from the row type alone, so every batch of a table or a
// scan comes out with the same type.
#pragma once

#include "nested/path.h"

namespace nested_arrow {

struct Transform {
  TypePtr type;
  // Appends the result to `out`: one batch, or several if one would overflow. Thread-safe.
  std::function<Status(const Data& batch, DataVector& out)> apply;

  Result<DataVector> ApplyToAll(const DataVector& batches) const;
};

Result<Transform> PlanSelect(const TypePtr& type, const std::vector<Path>& paths);
Result<Transform> PlanCast(const TypePtr& type, const TypePtr& target);
Result<Transform> PlanFlatten(const TypePtr& type, const std::string& separator, int64_t depth);
Result<Transform> PlanUnflatten(const TypePtr& type, const std::string& separator);

struct ExplodeOptions {
  bool drop_empty = false;
  std::optional<std::string> position;
};
Result<Transform> PlanExplode(const TypePtr& type, const Path& path, const ExplodeOptions& options);

}  // namespace nested_arrow
