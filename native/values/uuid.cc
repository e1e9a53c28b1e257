#include "values/uuid.h"

#include "base/type_search.h"

namespace nested_arrow {

const TypePtr& UuidType() {
  // Never destroyed, since threads may outlive the statics.
  static const auto* type = new TypePtr(std::make_shared<arrow::FixedSizeBinaryType>(kUuidBytes));
  return *type;
}

bool HoldsUuid(const DataType& type) { return AnyType(type, IsUuid); }

}  // namespace nested_arrow
