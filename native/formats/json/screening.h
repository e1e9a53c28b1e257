// The slow path. A block is parsed in the hope that all is well; if it is not, its records are
// screened one by one and it is parsed again. So nothing ever has to be undone.
#pragma once

#include "formats/json/framing.h"

namespace nested_arrow {

// Whether `text`, which must be padded, is one valid object.
bool IsWellFormed(std::string_view text);

// Moves broken records to the block's faults, splits lines that hold several, and rewrites those
// that repeat a key as JSON.parse would read them.
void Screen(Block& block, const Limits& limits);

}  // namespace nested_arrow
