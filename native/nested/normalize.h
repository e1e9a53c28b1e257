// The normal form that protects casts, writers and encoders from slices and hidden values.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// An equal array of the same type with, at every depth, offset 0, offsets that start at 0,
// children of exactly the needed length, and no items under a null list. Data that is already
// normal is returned as it is.
Result<Data> Normalize(const Data& data);

// The normal form in which, moreover, every slot that a reader cannot see is null: those under a
// null struct or fixed-size list, and the unchosen members of a sparse union. A dictionary's
// values are left as they are.
Result<Data> Conceal(const Data& data);

}  // namespace nested_arrow
