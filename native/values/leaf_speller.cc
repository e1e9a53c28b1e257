#include "values/leaf_speller.h"

#include <charconv>
#include <cmath>

#include "base/memory.h"
#include "values/counts.h"
#include "values/floats.h"
#include "values/time_zone.h"
#include "values/uuid.h"

namespace nested_arrow {
namespace {

char* Put(std::string_view text, char* out) { return std::ranges::copy(text, out).out; }

template <typename T>
char* SpellAnyFloat(T value, FloatStyle style, char* out) {
  const bool json = style == FloatStyle::kJson;
  if (std::isnan(value)) return Put(json ? "\"NaN\"" : "nan", out);
  if (std::isinf(value) && value < 0) return Put(json ? "\"-Infinity\"" : "-inf", out);
  if (std::isinf(value)) return Put(json ? "\"Infinity\"" : "inf", out);
  if (std::signbit(value)) *out++ = '-';

  // Of the form d.ddde+dd. The fixed format would give a large float's exact digits.
  char buffer[32];
  const std::string_view scientific(
      buffer,
      std::to_chars(buffer, std::end(buffer), std::abs(value), std::chars_format::scientific).ptr);
  const size_t e = scientific.rfind('e');
  int exponent = 0;
  std::from_chars(buffer + e + 1 + (buffer[e + 1] == '+'), buffer + scientific.size(), exponent);

  constexpr int kLowestPlain = -6;
  if (exponent < kLowestPlain || exponent >= (json ? 16 : 21)) {
    if (json) return Put(scientific, out);
    out = Put(scientific.substr(0, e + 2), out);
    return std::to_chars(out, out + 3, std::abs(exponent)).ptr;
  }
  const std::string_view later = e > 1 ? scientific.substr(2, e - 2) : "";
  if (exponent < 0) {
    out = std::fill_n(Put("0.", out), -exponent - 1, '0');
    *out++ = buffer[0];
    return Put(later, out);
  }
  *out++ = buffer[0];
  out = Put(later.substr(0, exponent), out);
  if (std::ssize(later) > exponent) return Put(later.substr(exponent), Put(".", out));
  out = std::fill_n(out, exponent - later.size(), '0');
  return json ? Put(".0", out) : out;
}

char* SpellCount(const DataType& type, const char* bytes, char* out) {
  const int width = type.byte_width(), unused_bits = 64 - 8 * width;
  uint64_t bits = 0;
  std::memcpy(&bits, bytes, width);
  if (arrow::is_unsigned_integer(type.id()))
    return std::to_chars(out, out + kMaxNumberCharacters, bits).ptr;
  const int64_t count = static_cast<int64_t>(bits << unused_bits) >> unused_bits;
  if (arrow::is_temporal(type.id())) return SpellTemporal(type, count, out);
  return std::to_chars(out, out + kMaxNumberCharacters, count).ptr;
}

}  // namespace

void AppendLeaf(const ArrayData& data, int64_t i, std::string& out) {
  const DataType& type = *data.type;
  const Type::type id = type.id();
  if (id == Type::BOOL) {
    out += bit_util::GetBit(data.buffers[1]->data(), data.offset + i) ? "true" : "false";
    return;
  }
  const size_t width = type.byte_width();
  const std::string_view bytes(data.GetValues<char>(1, (data.offset + i) * width), width);
  if (arrow::is_decimal(id))
    return AppendDecimal(LoadUnscaled(bytes), AsDecimal(type).scale(), out);
  char text[kMaxNumberCharacters];
  char* end = nullptr;
  if (IsCount(id)) {
    end = SpellCount(type, bytes.data(), text);
  } else if (id == Type::FLOAT) {
    end = SpellFloat(LoadUnaligned<float>(bytes.data()), FloatStyle::kText, text);
  } else if (arrow::is_floating(id)) {
    end = SpellFloat(LoadFloat(bytes.data(), width), FloatStyle::kText, text);
  } else {
    end = SpellUuid(bytes, text);
  }
  out.append(text, end);
}

void AppendDecimal(const Int256& unscaled, int scale, std::string& out) {
  // A file may state any scale, and the zeros would then be without end.
  constexpr int kMostZeros = 1000;
  char buffer[kMaxNumberCharacters];
  std::string_view digits(buffer, SpellUnscaled(unscaled, buffer));
  if (scale > kMostZeros || scale < -kMostZeros) {
    out.append(digits).append("e").append(std::to_string(-int64_t{scale}));
    return;
  }
  if (scale <= 0) {
    out.append(digits).append(digits == "0" ? 0 : -scale, '0');
    return;
  }
  if (digits.starts_with('-')) {
    out += '-';
    digits.remove_prefix(1);
  }
  const int64_t whole = std::ssize(digits) - scale;
  if (whole > 0) {
    out.append(digits.substr(0, whole)).append(".").append(digits.substr(whole));
  } else {
    out.append("0.").append(-whole, '0').append(digits);
  }
}

char* SpellFloat(double value, FloatStyle style, char* out) {
  return SpellAnyFloat(value, style, out);
}

char* SpellFloat(float value, FloatStyle style, char* out) {
  return SpellAnyFloat(value, style, out);
}

char* SpellUnscaled(const Int256& unscaled, char* out) {
  constexpr int kLowDigits = 18;
  constexpr int64_t kSplit = 1'000'000'000'000'000'000;
  constexpr Int128 kLimit = Int128{kSplit} * kSplit;
  const auto value = ToInt128(unscaled);
  if (!value || *value >= kLimit || *value <= -kLimit) return Put(unscaled.ToIntegerString(), out);
  char* const end = out + kMaxNumberCharacters;
  if (*value < kSplit && *value > -kSplit)
    return std::to_chars(out, end, static_cast<int64_t>(*value)).ptr;
  const int64_t high = *value / kSplit;
  out = std::to_chars(out, end, high).ptr;
  // The split's own digit keeps the zeros that the low part starts with.
  char low[kLowDigits + 1];
  std::to_chars(low, std::end(low), kSplit + std::abs(int64_t(*value - Int128{high} * kSplit)));
  return Put({low + 1, kLowDigits}, out);
}

char* SpellTemporal(const DataType& type, int64_t count, char* out) {
  switch (type.id()) {
    case Type::DATE32:
      return FormatDate(count, out);
    case Type::DATE64:
      // Other writers leave a time of day in it.
      if (count % kMillisPerDay != 0) return FormatInstant(count, arrow::TimeUnit::MILLI, out);
      return FormatDate(count / kMillisPerDay, out);
    case Type::TIMESTAMP:
      out = FormatInstant(count, checked_cast<const arrow::TimestampType&>(type).unit(), out);
      return ZoneName(type).empty() ? out : Put("Z", out);
    default:
      return FormatTime(count, checked_cast<const arrow::TimeType&>(type).unit(), out);
  }
}

char* SpellUuid(std::string_view bytes, char* out) {
  constexpr const char* kDigits = "0123456789abcdef";
  for (int i = 0; i < kUuidBytes; ++i) {
    if (IsAfterUuidHyphen(i)) *out++ = '-';
    *out++ = kDigits[bytes[i] >> 4 & 15];
    *out++ = kDigits[bytes[i] & 15];
  }
  return out;
}

}  // namespace nested_arrow
