#include "expr/keys.h"

#include <bit>
#include <cmath>

#include "base/iso8601.h"
#include "expr/kernel.h"
#include "nested/variant/arrays.h"
#include "values/counts.h"
#include "variant/key.h"

namespace nested_arrow {
namespace {

template <typename T>
void AppendRaw(T value, std::string& key) {
  key.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

// Big-endian, in as few bytes as hold it.
void AppendUnscaled(std::string_view bytes, std::string& key) {
  const auto byte = [&](size_t at) { return static_cast<int8_t>(bytes[at]); };
  size_t size = bytes.size();
  while (size > 1 && byte(size - 1) == (byte(size - 2) < 0 ? -1 : 0)) --size;
  key.append(bytes.rend() - size, bytes.rend());
}

// In microseconds where those hold it, so that the unit makes no difference.
void AppendTime(Nanos nanos, std::string& key) {
  const auto micros = static_cast<int64_t>(nanos / 1000);
  Nanos{micros} * 1000 == nanos ? AppendRaw(micros, key) : AppendRaw(nanos, key);
}

void AppendValue(const ArrayData& outer, int64_t index, std::string& key);

// Its size and then its bytes, with a size of -1 for null.
void AppendPart(const ArrayData& data, int64_t i, std::string& key) {
  const size_t start = key.size();
  AppendRaw(int64_t{-1}, key);
  if (IsNullAt(data, i)) return;
  AppendValue(data, i, key);
  const int64_t size = key.size() - start - sizeof(size);
  std::memcpy(key.data() + start, &size, sizeof(size));
}

void AppendValue(const ArrayData& data, int64_t i, std::string& key) {
  const Type::type id = data.type->id();
  if (id == Type::DICTIONARY) return AppendValue(*data.dictionary, IntegerAt(data, i), key);
  if (id == Type::RUN_END_ENCODED) return AppendValue(*data.child_data[1], RunAt(data, i), key);
  if (IsVariant(*data.type)) return variant::AppendKey(variant::ValueAt(data, i), key);
  if (id == Type::BOOL) return AppendRaw(int64_t{BoolAt(data, i)}, key);
  if (arrow::is_integer(id) || id == Type::DATE32) return AppendRaw(IntegerAt(data, i), key);
  if (id == Type::DATE64) return AppendRaw(IntegerAt(data, i) / kMillisPerDay, key);
  if (arrow::is_temporal(id) || id == Type::DURATION)
    return AppendTime(Nanos{IntegerAt(data, i)} * NanosPerStep(*data.type), key);
  if (arrow::is_decimal(id)) return AppendUnscaled(BytesAt(data, i), key);
  if (arrow::is_floating(id)) {
    const double value = FloatAt(data, i);
    return AppendRaw(std::isnan(value) ? std::numeric_limits<double>::quiet_NaN() : value + 0.0,
                     key);
  }
  if (arrow::is_union(id)) {
    const Variant variant = VariantAt(data, i);
    key += static_cast<char>(variant.child);
    AppendValue(*data.child_data[variant.child], variant.index, key);
  } else if (id == Type::STRUCT) {
    for (const auto& child : data.child_data) AppendPart(*child, data.offset + i, key);
  } else if (IsList(id)) {
    const Run items = ListItemsAt(data, i);
    for (int64_t j = 0; j < items.length; ++j)
      AppendPart(*data.child_data[0], items.start + j, key);
  } else {
    key += BytesAt(data, i);
  }
}

}  // namespace

void MakeValueKey(const ArrayData& data, int64_t i, std::string& key) {
  key.clear();
  AppendValue(data, i, key);
}

uint32_t Murmur3(std::string_view bytes) {
  const auto scramble = [](uint32_t word) { return std::rotl(word * 0xCC9E2D51, 15) * 0x1B873593; };
  uint32_t hash = 0, tail = 0;
  const size_t whole = bytes.size() / 4 * 4;
  for (size_t at = 0; at < whole; at += 4)
    hash = std::rotl(hash ^ scramble(LoadUnaligned<uint32_t>(&bytes[at])), 13) * 5 + 0xE6546B64;
  for (size_t at = bytes.size(); at > whole; --at) tail = tail << 8 | (bytes[at - 1] & 0xFF);
  hash ^= scramble(tail) ^ static_cast<uint32_t>(bytes.size());
  hash = (hash ^ hash >> 16) * 0x85EBCA6B;
  hash = (hash ^ hash >> 13) * 0xC2B2AE35;
  return hash ^ hash >> 16;
}

int64_t NanosPerStep(const DataType& type) { return std::max<int64_t>(NanosPerCount(type), 1); }

}  // namespace nested_arrow
