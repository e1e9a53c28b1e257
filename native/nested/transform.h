// Operations on batches. Each is prepared from the row type alone, so every batch of a table or a
// scan comes out with the same type.
#pragma once

#include "nested/path.h"

namespace nested_arrow {

// The output for one batch, in parts of bounded size that are made only when they are asked for.
struct Parts {
  int64_t count = 0;
  // Appends part `index` to `out`. Thread-safe.
  std::function<Status(int64_t index, DataVector& out)> make;
  // Whether they are only slices of the batch, which the transform is to be given in its place.
  bool are_input = false;

  static Parts Of(Data batch);
};

struct Transform {
  TypePtr type;
  // Appends the result to `out`: one batch, or several if one would overflow. Thread-safe.
  std::function<Status(const Data& batch, DataVector& out)> apply;
  // The same result in parts of about so many bytes. Set only where it can be much larger than the
  // batch.
  std::function<Result<Parts>(const Data& batch, int64_t part_bytes)> split;
  // Whether it does enough for each row to be worth sharing a table among the cores.
  bool costly = false;

  Result<DataVector> ApplyToAll(const DataVector& batches) const;
};

Transform PrepareProjection(const TypePtr& type, const Projection& projection);
Result<Transform> PrepareCast(const TypePtr& type, const TypePtr& target);

}  // namespace nested_arrow
