#include "nested/meeting.h"

#include "values/counts.h"
#include "values/decimal.h"
#include "values/time_zone.h"
#include "values/types.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

TypePtr IntegerType(int bits, bool is_signed) {
  if (bits <= 8) return is_signed ? arrow::int8() : arrow::uint8();
  if (bits <= 16) return is_signed ? arrow::int16() : arrow::uint16();
  if (bits <= 32) return is_signed ? arrow::int32() : arrow::uint32();
  return is_signed ? arrow::int64() : arrow::uint64();
}

TypePtr CommonInteger(const DataType& left, const DataType& right) {
  const bool is_signed =
      arrow::is_signed_integer(left.id()) || arrow::is_signed_integer(right.id());
  const auto bits = [&](const DataType& type) {
    return type.bit_width() + (is_signed && arrow::is_unsigned_integer(type.id()));
  };
  return IntegerType(std::max(bits(left), bits(right)), is_signed);
}

// A float holds every integer of half its width.
TypePtr CommonFloat(const DataType& left, const DataType& right) {
  const auto bits = [](const DataType& type) {
    return type.bit_width() * (arrow::is_integer(type.id()) ? 2 : 1);
  };
  const int most = std::max(bits(left), bits(right));
  return most <= 16 ? arrow::float16() : most <= 32 ? arrow::float32() : arrow::float64();
}

TypePtr CommonDecimal(const DataType& left, const DataType& right) {
  const Digits a = DigitsOf(left), b = DigitsOf(right);
  const int scale = std::max(a.scale, b.scale);
  const int precision = std::min<int64_t>(std::max(a.whole, b.whole) + scale, kMaxDecimalPrecision);
  const auto bytes = [](const DataType& type) {
    return arrow::is_decimal(type.id()) ? type.byte_width() : 0;
  };
  const int width = std::max(bytes(left), bytes(right));
  if (width > 16 || precision > kDecimal128Precision) return arrow::decimal256(precision, scale);
  if (width > 8 || precision > 18) return arrow::decimal128(precision, scale);
  return width > 4 || precision > 9 ? arrow::decimal64(precision, scale)
                                    : arrow::decimal32(precision, scale);
}

Meeting MeetNumbers(const TypePtr& left, const TypePtr& right) {
  const auto first_that = [&](bool (*is)(Type::type)) {
    return is(left->id()) ? left : is(right->id()) ? right : nullptr;
  };
  const TypePtr integer = first_that(arrow::is_integer), decimal = first_that(arrow::is_decimal);
  const bool has_float = first_that(arrow::is_floating) != nullptr;
  // Only a cast to a float may round.
  const TypePtr key = integer ? integer : decimal ? decimal : arrow::float64();
  if (decimal) return {has_float ? nullptr : CommonDecimal(*left, *right), key};
  return {has_float ? CommonFloat(*left, *right) : CommonInteger(*left, *right), key};
}

const TypePtr& Finer(const TypePtr& left, const TypePtr& right) {
  return NanosPerCount(*right) < NanosPerCount(*left) ? right : left;
}

Meeting MeetInstants(const TypePtr& left, const TypePtr& right) {
  const std::string &zone = ZoneName(*left), &other_zone = ZoneName(*right);
  // What a clock shows is no instant until it has a zone.
  if (zone.empty() != other_zone.empty()) return {};
  if (arrow::is_date(left->id()) && arrow::is_date(right->id())) return {Finer(left, right), right};
  if (arrow::is_date(left->id())) return {right, right};
  if (arrow::is_date(right->id())) return {left, left};
  const auto unit = checked_cast<const arrow::TimestampType&>(*Finer(left, right)).unit();
  return {arrow::timestamp(unit, zone == other_zone ? zone : "UTC"), left};
}

}  // namespace

Family FamilyOf(Type::type id) {
  if (IsNumber(id)) return Family::kNumber;
  if (IsText(id)) return Family::kText;
  if (IsBytes(id) || id == Type::FIXED_SIZE_BINARY) return Family::kBinary;
  if (IsInstant(id)) return Family::kInstant;
  if (arrow::is_time(id)) return Family::kTime;
  if (id == Type::DURATION) return Family::kDuration;
  return id == Type::BOOL ? Family::kBool : Family::kOther;
}

Meeting MeetLeaves(const TypePtr& left, const TypePtr& right) {
  // Of a UUID and plain bytes, only the bytes are common.
  if (left->Equals(*right)) return {IsUuid(*left) ? right : left, left};
  const Family family = FamilyOf(left->id());
  switch (family == FamilyOf(right->id()) ? family : Family::kOther) {
    case Family::kNumber:
      return MeetNumbers(left, right);
    case Family::kText:
      return {arrow::large_utf8(), arrow::large_utf8()};
    case Family::kBinary:
      return {arrow::large_binary(), arrow::large_binary()};
    case Family::kInstant:
      return MeetInstants(left, right);
    case Family::kTime:
    case Family::kDuration:
      return {Finer(left, right), left};
    default:
      return {};
  }
}

bool Widens(const DataType& from, const DataType& to) {
  const Type::type a = from.id(), b = to.id();
  if (a == Type::NA || from.Equals(to)) return true;
  if (IsVariant(from) || IsVariant(to)) return false;
  if (IsBytes(b)) return IsText(a) || (FamilyOf(a) == Family::kBinary && !IsText(b));
  if (a == Type::TIMESTAMP && b == a) return NanosPerCount(from) == NanosPerCount(to);
  if ((arrow::is_decimal(a) || arrow::is_integer(a)) && arrow::is_decimal(b))
    return DigitsOf(to).scale >= DigitsOf(from).scale && DigitsOf(to).whole >= DigitsOf(from).whole;
  if (!arrow::is_numeric(a) || !arrow::is_numeric(b) || to.bit_width() <= from.bit_width())
    return false;
  return arrow::is_floating(b) || arrow::is_unsigned_integer(a) ||
         (arrow::is_signed_integer(a) && arrow::is_signed_integer(b));
}

}  // namespace nested_arrow
