// Upper and lower case as toUpperCase and toLowerCase give them. libarrow maps each character to
// one other, and so knows neither SS for ß nor the sigma that ends a word.
#pragma once

#include "expr/kernel.h"

namespace nested_arrow {

// For an operand of utf8 or large_utf8. The first call may wait for JS.
Result<Kernel> CaseKernel(bool upper);

}  // namespace nested_arrow
