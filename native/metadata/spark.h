#pragma once

#include "base/common.h"

namespace nested_arrow {

// Whether Spark's own schema of the rows is among these keys.
bool HasSparkSchema(const Metadata& metadata);

// The row type with UTC as the zone of each timestamp that has none, but that Spark's schema calls
// an instant.
TypePtr WithSparkInstants(const TypePtr& row_type, const Metadata& metadata);

}  // namespace nested_arrow
