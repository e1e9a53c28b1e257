// The stored form of Variants: a struct of `metadata`, `value`, and `typed_value` if it is
// shredded.
#pragma once

#include "nested/leaf_cast.h"

namespace nested_arrow::variant {

// The form that is written, which is not shredded.
const TypePtr& StoredType();

// Whether it is a struct of some of those fields, and no others.
bool HasOnlyStoredParts(const DataType& type);
// Whether those are enough to make values of.
bool IsStoredForm(const DataType& type);

// Fails if a stored form is shredded in a way that the format does not allow.
Status CheckStoredForm(const DataType& type, const std::string& path);

// Puts values together, and checks them. `misfits` is as for ConvertLeaf.
Result<Data> FromStoredForm(const Data& stored, const std::string& path, int64_t max_depth,
                            Misfits* misfits = nullptr);

Result<Data> ToStoredForm(const ArrayData& variants);

}  // namespace nested_arrow::variant
