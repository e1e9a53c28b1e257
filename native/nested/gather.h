// The one copying kernel. Take, filter, explode and the removal of hidden items are all gathers.
#pragma once

#include "nested/selection.h"

namespace nested_arrow {

// A copy of the selected slots, which must be in range, with nothing hidden under a null list.
// Dictionaries and the text of string views are shared. Fails with a CapacityError if the result
// would overflow its offsets.
Result<Data> Gather(const Data& data, const Selection& selection);

// As Gather, but a selection of one stretch is a slice.
Result<Data> SliceOrGather(const Data& data, const Selection& selection);

Result<Data> MakeNulls(const TypePtr& type, int64_t length);

}  // namespace nested_arrow
