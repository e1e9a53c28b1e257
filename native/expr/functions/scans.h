// Kernels that go along each list of a large list array, and give a value for each item. Items
// that lie in no list, or in a null one, get any value.
#pragma once

#include "expr/expr.h"
#include "expr/functions/folds.h"

namespace nested_arrow::folds {

// These fold each item with those before it, `width` in all. The types are as for the reducers.
Result<Data> RollingTotal(const TypePtr& type, const Lists& lists, int64_t width, bool mean);
Result<Data> RollingExtreme(const Lists& lists, int64_t width, bool greatest);
Result<Data> RollingCount(const Lists& lists, int64_t width);

// The item that is so many places earlier, or later if that is negative.
Result<Data> Shift(const Lists& lists, int64_t places);
Result<Data> FillForward(const Lists& lists);
Result<Data> Reverse(const Lists& lists);

Result<Data> Rank(const Lists& lists, bool descending, Ties ties);

// In these, the items of `keys` are encoded.
Result<Data> SortBy(const Data& values, const Lists& keys);
// Whether each is the first with its key, or the last.
Result<Data> MarkDistinct(const Lists& keys, bool from_end);

}  // namespace nested_arrow::folds
