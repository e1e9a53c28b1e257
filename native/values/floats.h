// Floats of 2, 4 or 8 bytes, each rounded once from the exact value.
#pragma once

#include "base/common.h"
#include "values/misfit.h"

namespace nested_arrow {

double LoadFloat(const void* bytes, int width);

// Stores the nearest float. One that is finite must stay so.
Reason StoreFloat(double real, int width, uint8_t* out);

// Whether `real` lies just between two floats of that width. If it was itself rounded from another
// number, it then cannot tell which of them is nearer to that one.
bool IsHalfway(double real, int width);

// Stores the float that is nearest to the text, which may also be nan, inf or infinity.
Reason ParseFloat(std::string_view text, int width, uint8_t* out);

}  // namespace nested_arrow
