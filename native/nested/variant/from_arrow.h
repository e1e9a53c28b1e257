// Values of Arrow's types as Variants.
#pragma once

#include "nested/leaf_cast.h"
#include "variant/builder.h"

namespace nested_arrow::variant {

bool IsMarkedUuid(const arrow::Field& field);

// Adds a slot, which is not null, of a type with no children. Throws for one that no Variant holds.
void AddLeaf(const ArrayData& data, int64_t i, bool is_uuid, Builder& out);

// The cast from any other type. `data` is concealed, and `misfits` is as for ConvertLeaf.
Result<Data> CastToVariants(const Data& data, const std::string& path, Misfits* misfits);

}  // namespace nested_arrow::variant
