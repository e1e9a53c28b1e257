#include "nested/cardinality.h"

#include "base/bits.h"
#include "nested/codes.h"
#include "nested/distinct.h"
#include "nested/layout.h"

namespace nested_arrow {

bool DictionaryPays(const DataVector& chunks) {
  constexpr int64_t kSampleSize = 1024;
  constexpr int64_t kMinRepeats = 4;
  const Type::type id = chunks[0]->type->id();
  if (id == Type::DICTIONARY) return true;
  if (id == Type::NA || id == Type::BOOL) return false;

  int64_t values = 0, most_distinct = 0;
  for (const auto& chunk : chunks) {
    values += chunk->length - chunk->GetNullCount();
    const Codes codes = CodesOf(*chunk);
    most_distinct += codes ? std::min(codes.count, chunk->length) : chunk->length;
  }
  if (most_distinct * kMinRepeats < values) return true;
  // The stride varies, so that it cannot fall in step with a pattern in the data.
  const int64_t stride = values / kSampleSize + 1;
  // All are found before any is read, so that their cache misses overlap.
  std::vector<std::string_view> drawn;
  drawn.reserve(2 * kSampleSize);
  int64_t i = 0;
  uint32_t noise = 1;
  for (const auto& chunk : chunks) {
    const Validity valid(*chunk);
    const int64_t width = chunk->type->byte_width();
    const char* fixed = width > 0 ? chunk->GetValues<char>(1, chunk->offset * width) : nullptr;
    for (; i < chunk->length; i += stride / 2 + 1 + ((noise >> 8) * stride >> 24)) {
      noise = noise * 1664525 + 1013904223;
      if (!valid[i]) continue;
      drawn.push_back(fixed ? std::string_view(fixed + i * width, width) : BytesAt(*chunk, i));
      __builtin_prefetch(drawn.back().data());
    }
    i -= chunk->length;
  }
  DistinctValues sample;
  for (const std::string_view value : drawn) sample.IndexOf(value, value.data() + value.size());
  const int64_t size = drawn.size();
  const int64_t repeats = size - sample.size();
  if (repeats * 2 > size) return true;
  // Among n draws from d distinct values, about n² / 2d are repeats.
  return repeats > 0 && size * size / (2 * repeats) * kMinRepeats < values;
}

}  // namespace nested_arrow
