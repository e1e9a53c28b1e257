// Columns that hold a JSON value in each text.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// As a reader with this schema would, leaving out the keys that it lacks. `texts` is plain text.
Result<Data> ParseJsonTexts(const Data& texts, const TypePtr& type);
// The same, with a null for each that would fail.
Result<Data> TryParseJsonTexts(const Data& texts, const TypePtr& type);

}  // namespace nested_arrow
