#include "formats/parquet/levels.h"

#include "base/bits.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

int64_t CountSlots(const DataVector& arrays) {
  int64_t slots = 0;
  for (const Data& array : arrays) slots += array->length;
  return slots;
}

// A byte for each slot, 1 if it is valid, and some more.
PoolVector<uint8_t> ValidBytes(const DataVector& arrays) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  auto valid = Unfilled<uint8_t>(CountSlots(arrays) + 8);
  uint8_t* out = valid.data();
  for (const Data& array : arrays) {
    const uint8_t* bits = ValidityBits(*array);
    if (!bits) std::fill_n(out, array->length, array->type->id() != Type::NA);
    for (int64_t i = 0, length = bits ? array->length : 0; i < length; i += 8) {
      const uint64_t spread =
          ((bits[i / 8] * kOnes & 0x8040201008040201) + 0x7F * kOnes) >> 7 & kOnes;
      std::memcpy(out + i, &spread, 8);
    }
    out += array->length;
  }
  *out = 0;
  return valid;
}

}  // namespace

ParquetLevels ParquetLevels::WithNulls(const DataVector& arrays) const {
  ParquetLevels out = *this;
  ++out.max_definition;
  uint8_t* levels = out.definition.data();
  const int64_t count = size();
  const uint8_t least = slot_definition;
  if (std::ranges::none_of(arrays, &ArrayData::GetNullCount)) {
    for (int64_t i = 0; i < count; ++i) levels[i] += levels[i] >= least;
    return out;
  }
  const PoolVector<uint8_t> bytes = ValidBytes(arrays);
  const uint8_t* valid = bytes.data();
  if (max_repetition == 0) {
    for (int64_t i = 0; i < count; ++i) levels[i] += valid[i];
    return out;
  }
  for (int64_t i = 0; i < count; ++i) {
    const bool has_slot = levels[i] >= least;
    levels[i] += has_slot & *valid;
    valid += has_slot;
  }
  return out;
}

ParquetLevels ParquetLevels::WithItems(const DataVector& lists) const {
  auto sizes = Unfilled<int64_t>(CountSlots(lists) + 1);
  sizes.back() = 0;
  int64_t* next = sizes.data();
  int64_t most = size();
  for (const Data& list : lists) {
    VisitListBounds(*list, [&](auto bounds) {
      for (int64_t i = 0, length = list->length; i < length; ++i) *next++ = bounds.size(i);
    });
    most += list->child_data[0]->length;
  }

  ParquetLevels out(0);
  const uint8_t item_level = out.slot_definition = out.max_definition = max_definition + 1;
  out.max_repetition = max_repetition + 1;
  // Only the first entry of each list differs from these.
  out.definition.assign(most, item_level);
  out.repetition.assign(most, out.max_repetition);
  uint8_t *definitions = out.definition.data(), *repetitions = out.repetition.data();
  const uint8_t *outer_definitions = definition.data(),
                *outer_repetitions = max_repetition ? repetition.data() : nullptr;
  const uint8_t least = slot_definition;
  int64_t count = 0;
  next = sizes.data();
  for (int64_t i = 0, entries = size(); i < entries; ++i) {
    const uint8_t level = outer_definitions[i];
    const bool has_slot = level >= least;
    const int64_t items = *next * has_slot;
    next += has_slot;
    definitions[count] = level + (items > 0);
    repetitions[count] = outer_repetitions ? outer_repetitions[i] : 0;
    count += items + (items == 0);
  }
  out.definition.resize(count);
  out.repetition.resize(count);
  return out;
}

int64_t ParquetLevels::EndOfSlots(int64_t start, int64_t slots) const {
  if (max_repetition == 0) return start + slots;
  for (; slots > 0; ++start) slots -= definition[start] >= slot_definition;
  while (start < size() && repetition[start] != 0) ++start;
  return start;
}

}  // namespace nested_arrow
