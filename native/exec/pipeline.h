#pragma once

#include "nested/chunks.h"
#include "plan/lower.h"

namespace nested_arrow {

// A lowered plan at work: a stage for each stretch of transforms, joined by the operators that
// must see batches in order.
struct Pipeline {
  SchemaPtr schema;
  // Its batches are never empty.
  Pull next;
  // Whether the source may wait on a producer for any length of time.
  bool live = false;

  static Pipeline Start(LoweredPlan plan, const ReadOptions& options);
};

// Applies a step to a table, and returns when that is done. With `may_cut`, costly work on a large
// table is shared among the cores, and the result may have more batches.
Result<Chunks> ApplyStep(const Chunks& table, const StepSpec& spec, bool may_cut);

}  // namespace nested_arrow
