#include "values/leaf_parser.h"

#include <arrow/util/string.h>

#include "base/exact_number.h"
#include "values/decimal.h"
#include "values/floats.h"
#include "values/uuid.h"

namespace nested_arrow {
namespace {

Reason ParseBoolean(std::string_view text, uint8_t* out) {
  using arrow::internal::AsciiEqualsCaseInsensitive;
  *out = text == "1" || AsciiEqualsCaseInsensitive(text, "true");
  return *out || text == "0" || AsciiEqualsCaseInsensitive(text, "false") ? nullptr : kNotBoolean;
}

Reason ParseUuid(std::string_view text, uint8_t* out) {
  const bool has_hyphens = text.size() == 2 * kUuidBytes + 4;
  if (!has_hyphens && text.size() != 2 * kUuidBytes) return kNotUuid;
  const char* next = text.data();
  for (int i = 0; i < kUuidBytes; ++i, next += 2) {
    if (has_hyphens && IsAfterUuidHyphen(i) && *next++ != '-') return kNotUuid;
    if (std::from_chars(next, next + 2, out[i], 16).ptr != next + 2) return kNotUuid;
  }
  return nullptr;
}

// The number times ten to the `scale`, which must be whole and within the greatest precision.
Int256 UnscaledOf(const ExactNumber& number, int scale) {
  constexpr size_t kStep = 18;
  if (number.digits.empty()) return 0;
  Int256 value;
  for (size_t at = 0; at < number.digits.size(); at += kStep) {
    const std::string_view part = std::string_view(number.digits).substr(at, kStep);
    int64_t low = 0;
    std::from_chars(part.data(), part.data() + part.size(), low);
    value = *TimesPowerOfTen(value, part.size()) + low;
  }
  value = *TimesPowerOfTen(value, number.exponent + scale);
  return number.negative ? Int256(-value) : value;
}

Reason ParseDecimal(std::string_view text, const arrow::DecimalType& type, uint8_t* out) {
  const auto number = ExactNumber::Parse(text);
  if (!number) return kNotNumber;
  if (!number->IsWholeAt(type.scale())) return kRounded;
  if (number->PrecisionAt(type.scale()) > type.precision()) return kTooManyDigits;
  return StoreUnscaled(UnscaledOf(*number, type.scale()), type, out);
}

}  // namespace

bool LeafParser::Takes(const DataType& type) {
  const Type::type id = type.id();
  return id == Type::BOOL || IsCount(id) || arrow::is_floating(id) || arrow::is_decimal(id) ||
         IsUuid(type);
}

LeafParser::LeafParser(const DataType& type)
    : type_(type), id_(type.id()), width_(std::max(type.byte_width(), 1)) {
  if (IsCount(id_)) counts_.emplace(type);
}

Reason LeafParser::Parse(std::string_view text, uint8_t* out) const {
  if (id_ == Type::BOOL) return ParseBoolean(text, out);
  if (id_ == Type::FIXED_SIZE_BINARY) return ParseUuid(text, out);
  if (!arrow::is_temporal(id_)) return ParseNumber(text, out);
  const auto nanos = arrow::is_time(id_) ? ParseTime(text) : ParseInstant(text);
  return nanos ? StoreNanos(*nanos, out) : kNotIso8601;
}

Reason LeafParser::ParseNumber(std::string_view text, uint8_t* out) const {
  if (counts_) return ParseCount(text, out);
  if (arrow::is_floating(id_)) return ParseFloat(text, width_, out);
  return ParseDecimal(text, AsDecimal(type_), out);
}

Reason LeafParser::ParseCount(std::string_view text, uint8_t* out) const {
  int64_t usual = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), usual);
  if (error == std::errc() && end == text.data() + text.size()) return counts_->Store(usual, out);

  constexpr int kMostDigits = 20;
  const auto number = ExactNumber::Parse(text);
  if (!number || !number->IsWholeAt(0)) return "it is not an integer";
  if (number->PrecisionAt(0) > kMostDigits) return kOutOfRange;
  return counts_->Store(*ToInt128(UnscaledOf(*number, 0)), out);
}

Reason LeafParser::StoreLocal(Nanos local, const TimeZone& zone, uint8_t* out) const {
  const auto instant = zone.is_utc() ? local : zone.ToInstant(local);
  return instant ? StoreNanos(*instant, out) : kSkippedTime;
}

}  // namespace nested_arrow
