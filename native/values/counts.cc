#include "values/counts.h"

#include <cmath>

namespace nested_arrow {

int64_t NanosPerCount(const DataType& type) {
  switch (type.id()) {
    case Type::DATE32:
      return kNanosPerDay;
    case Type::DATE64:
      return 1'000'000;
    case Type::TIMESTAMP:
      return NanosPerUnit(checked_cast<const arrow::TimestampType&>(type).unit());
    case Type::DURATION:
      return NanosPerUnit(checked_cast<const arrow::DurationType&>(type).unit());
    case Type::TIME32:
    case Type::TIME64:
      return NanosPerUnit(checked_cast<const arrow::TimeType&>(type).unit());
    default:
      return 0;
  }
}

Counts::Counts(const DataType& type)
    : width_(type.byte_width()),
      unit_(NanosPerCount(type)),
      is_date_(arrow::is_date(type.id())),
      is_date64_(type.id() == Type::DATE64) {
  const bool is_signed = !arrow::is_unsigned_integer(type.id());
  highest_ = (Int128{1} << (8 * width_ - is_signed)) - 1;
  lowest_ = is_signed && !arrow::is_time(type.id()) ? -highest_ - 1 : 0;
  if (arrow::is_time(type.id())) highest_ = kNanosPerDay / unit_ - 1;
}

Reason Counts::StoreNanos(Nanos nanos, uint8_t* out) const {
  const Int128 count = FloorQuotient<Nanos>(nanos, unit_);
  if (count * unit_ == nanos) return Store(count, out);
  return is_date_ ? kNotMidnight : kFinerUnit;
}

Reason Counts::StoreReal(double real, uint8_t* out) const {
  if (!(std::abs(real) <= 0x1p64)) return kOutOfRange;
  if (real != std::trunc(real)) return kTruncated;
  return Store(std::abs(real) < 0x1p63 ? static_cast<int64_t>(real) : static_cast<Int128>(real),
               out);
}

}  // namespace nested_arrow
