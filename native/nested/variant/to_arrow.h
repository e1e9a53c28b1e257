// Variants as values of Arrow's types.
#pragma once

#include "nested/leaf_cast.h"

namespace nested_arrow::variant {

// The cast of any concealed array, with `misfits` as for ConvertLeaf.
using CastAny = Result<Data> (*)(const Data&, const TypePtr&, const std::string& path, Misfits*);

// Each value is converted as one of its own Arrow type would be, and an object or array to text as
// JSON. `type` is not encoded.
Result<Data> CastFromVariants(const Data& variants, const TypePtr& type, const std::string& path,
                              Misfits* misfits, CastAny cast);

// Variants that are bound for a field of JSON text, as that text. Anything else as it is.
Result<Data> AsJsonIfMarked(const Data& data, const arrow::Field& field);

}  // namespace nested_arrow::variant
