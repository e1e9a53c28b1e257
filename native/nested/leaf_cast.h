// Casts between types that have no children.
#pragma once

#include "values/types.h"

namespace nested_arrow {

// For each slot of an array, whether its value failed to convert.
using Misfits = std::vector<bool>;

// A value that would change is an error that shows it. Given `misfits`, it is marked there instead,
// and becomes null.
Result<Data> ConvertLeaf(const Data& data, const TypePtr& type, const std::string& path,
                         Misfits* misfits);

// A copy in which the marked slots are null.
Result<Data> WithoutMisfits(const Data& data, const Misfits& misfits);

template <typename... Args>
Status CannotCast(const ArrayData& data, const DataType& type, const std::string& path,
                  Args&&... reason) {
  return Status::TypeError("cannot cast ", DescribePath(path), " from ", DescribeType(*data.type),
                           " to ", DescribeType(type), std::forward<Args>(reason)...);
}

}  // namespace nested_arrow
