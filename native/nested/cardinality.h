#pragma once

#include "base/common.h"

namespace nested_arrow {

// Whether the values of these chunks of a leaf repeat enough for a dictionary to be worth building.
// It looks at a sample of constant size.
bool DictionaryPays(const DataVector& chunks);

}  // namespace nested_arrow
