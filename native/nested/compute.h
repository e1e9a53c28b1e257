#pragma once

#include "nested/chunks.h"

namespace nested_arrow {

// Each function uses the options that it has.
struct ComputeOptions {
  std::string pattern;
  bool ignore_case;
  bool nan_is_null;
  bool skip_nulls;
  uint32_t min_count;
  std::string count_mode;
  bool descending;
  bool nulls_first;
};

// libarrow cuts a duration to 32 bits before it adds it to a time32. This fails if `values` and
// `partner` are such, and one is long enough for that to matter.
Status CheckShiftOfTime(const DataType& partner, const ArrayData& values);

// Calls a libarrow compute function. An operand marked as a scalar holds one value, as does the
// result of an aggregate.
Result<Chunks> Compute(const std::string& name, const std::vector<Chunks>& operands,
                       const std::vector<bool>& scalars, const ComputeOptions& options);

}  // namespace nested_arrow
