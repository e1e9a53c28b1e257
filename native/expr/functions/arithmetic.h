// The parts of arithmetic that numbers.cc leaves to other files.
#pragma once

#include "expr/call.h"

namespace nested_arrow {

// libarrow's name for add, sub, mul, div or pow.
const char* ArrowName(std::string_view name, bool checked);

// Adds, subtracts, multiplies or takes the remainder of decimals and integers, exactly.
Result<NodePtr> DecimalArithmetic(Call& call, NodePtr left, NodePtr right);

// Does the call's round, floor or ceil on a decimal or integer that has more places than `digits`.
Result<NodePtr> RoundExactly(Call& call, NodePtr value, int digits);

// For operands of which at least one counts time.
Result<NodePtr> TimeArithmetic(Call& call, NodePtr left, NodePtr right);

}  // namespace nested_arrow
