#include "nested/cardinality.h"

#include "base/bits.h"
#include "nested/distinct.h"
#include "nested/layout.h"

namespace nested_arrow {

bool DictionaryPays(const DataVector& chunks) {
  constexpr int64_t kSampleSize = 1024;
  constexpr int64_t kMinRepeats = 5;
  const Type::type id = chunks[0]->type->id();
  if (id == Type::DICTIONARY) return true;
  if (id == Type::NA || id == Type::BOOL) return false;

  int64_t values = 0;
  for (const auto& chunk : chunks) {
    values += chunk->length - chunk->GetNullCount();
  }
  // The stride varies, so that it cannot fall in step with a pattern in the data.
  const int64_t stride = values / kSampleSize + 1;
  DistinctValues sample;
  int64_t size = 0;
  int64_t i = 0;
  uint32_t noise = 1;
  for (const auto& chunk : chunks) {
    const Validity valid(*chunk);
    for (; i < chunk->length; i += stride / 2 + 1 + (noise >> 8) % stride) {
      noise = noise * 1664525 + 1013904223;
      if (!valid[i]) continue;
      const std::string_view value = BytesAt(*chunk, i);
      sample.IndexOf(value, value.data() + value.size());
      ++size;
    }
    i -= chunk->length;
  }
  const int64_t repeats = size - sample.size();
  if (repeats * 2 > size) return true;
  // Among n draws from d distinct values, about n² / 2d are repeats.
  return repeats > 0 && size * size / (2 * repeats) * kMinRepeats < values;
}

}  // namespace nested_arrow
