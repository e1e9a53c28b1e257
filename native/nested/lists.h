// Operations on every kind of list, and on maps. A null row may hide items; a slice may leave
// some out. Each function says which of them it sees.
#pragma once

#include "nested/selection.h"

namespace nested_arrow {

// The items that a reader sees, as slots of the child.
Selection VisibleItems(const ArrayData& list);

// The slots of the child from the first offset of the slice to its last, hidden items included.
Run SpannedItems(const ArrayData& list);

Result<Data> TrimmedValues(const Data& list);
Result<Data> FlattenList(const Data& list);

// The row of each visible item, and each row's length (null for a null row). Both are int32, or
// int64 for large lists.
Result<Data> ParentIndices(const Data& list);
Result<Data> ListLengths(const Data& list);

// Each row's start among the visible items, then their end. They must number under 2^31.
Result<BufferPtr> VisibleOffsets32(const ArrayData& list);

// A list of `type`, of variable size, with the rows of `list` over `items`, its visible items.
Result<Data> RebuildList(const ArrayData& list, const TypePtr& type, Data items);

// An equal list whose null rows are empty and whose child holds only the visible items, in order.
// The items are copied only if some must go. A fixed-size list is returned as it is.
Result<Data> FilterGarbageNulls(const Data& list);

}  // namespace nested_arrow
