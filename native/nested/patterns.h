// Paths in which * stands for any text within one name, and ** for any number of names.
#pragma once

#include "nested/field_set.h"

namespace nested_arrow {

struct PatternUse {
  // Whether a field inside one that matches may match too. A pattern that ends in ** then takes
  // only the fields that have no others inside.
  bool finds_inner = false;
  // If set, this step is refused where a match of ** could hide in a value that it leaves as it is.
  std::optional<std::string> redacts;
};

// The paths, with each pattern replaced by the exact paths that it matches, in the order of the
// type. A field of that very name wins, and a pattern that matches nothing is a KeyError.
Result<std::vector<Path>> ExpandPatterns(const DataType& row, const std::vector<Path>& paths,
                                         const PatternUse& use = {});

}  // namespace nested_arrow
