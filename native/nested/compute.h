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

// Calls a libarrow compute function. An operand marked as a scalar holds one value, as does the
// result of an aggregate.
Result<Chunks> Compute(const std::string& name, const std::vector<Chunks>& operands,
                       const std::vector<bool>& scalars, const ComputeOptions& options);

}  // namespace nested_arrow
