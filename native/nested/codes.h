// Strings that were decoded from a dictionary can keep their indices, as codes, so that a writer or
// a grouping need hash each distinct value only once. The array is an ordinary one all the same:
// the codes ride on its buffer of offsets or views, and a kernel that makes new buffers just loses
// them.
#pragma once

#include "base/memory.h"

namespace nested_arrow {

using Code = uint16_t;
constexpr int64_t kMaxCodes = 1 << 16;

// Slots with the same code hold the same bytes, whether or not they are null. Those with 0 hold
// none. Different codes may well stand for the same bytes.
struct Codes {
  // From the start of the array's slice. Null if it has none.
  const Code* of_slot = nullptr;
  // Each is below this.
  int64_t count = 0;

  explicit operator bool() const { return of_slot; }
};

Codes CodesOf(const ArrayData& data);

// As CodesOf, but none if the array is too short to pay for a table of them.
Codes RepeatingCodesOf(const ArrayData& data);

// `strings` is at offset 0. `codes` has one for each slot.
void AttachCodes(ArrayData& strings, BufferPtr codes, int64_t count);

// Gives `copy`, which is at offset 0 and has the same slots as `source`, the codes of that.
Data WithCodesOf(const ArrayData& source, Data copy);

// The same values as a dictionary array, if they have codes and those repeat much. Else null.
Result<Data> AsDictionaryByCodes(const Data& data);

// For arrays that leave the plan: JS can write to their buffers, and the codes take memory.
Data WithoutCodes(const Data& data);

}  // namespace nested_arrow
