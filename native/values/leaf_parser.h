// The one way from text to a value of fixed width. Casts, JSON, CSV, rows and literals all come
// here, after any fast path of their own for the usual spellings.
#pragma once

#include "values/counts.h"
#include "values/time_zone.h"

namespace nested_arrow {

class LeafParser {
 public:
  // Booleans, numbers, dates, times, timestamps, durations and UUIDs.
  static bool Takes(const DataType& type);

  // The type must outlive the parser.
  explicit LeafParser(const DataType& type);

  // Each of these stores the type's bytes, or one byte for a boolean. No value is rounded, except
  // to the nearest float.
  //
  //   boolean              true or false in any letter case, 1 or 0
  //   number, duration     decimal notation, with any sign, point and exponent
  //   date, time, instant  ISO 8601. Text with no offset is in UTC
  //   UUID                 32 hexadecimal digits, with the usual hyphens or with none
  Reason Parse(std::string_view text, uint8_t* out) const;

  // Decimal notation, for any type but a boolean or a UUID. For a type of time, it is a count in
  // the type's unit.
  Reason ParseNumber(std::string_view text, uint8_t* out) const;

  // For a date, time or timestamp: what a clock in `zone` shows, as a TimePattern gives it.
  Reason StoreLocal(Nanos local, const TimeZone& zone, uint8_t* out) const;
  Reason StoreNanos(Nanos nanos, uint8_t* out) const { return counts_->StoreNanos(nanos, out); }

 private:
  Reason ParseCount(std::string_view text, uint8_t* out) const;

  const DataType& type_;
  Type::type id_;
  int width_;
  std::optional<Counts> counts_;
};

}  // namespace nested_arrow
