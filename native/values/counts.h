// Types whose values are one integer: the integers, and the types that count time.
#pragma once

#include "base/iso8601.h"
#include "values/misfit.h"

namespace nested_arrow {

inline bool IsInstant(Type::type id) { return id == Type::TIMESTAMP || arrow::is_date(id); }
inline bool CountsTime(Type::type id) { return arrow::is_temporal(id) || id == Type::DURATION; }
inline bool IsCount(Type::type id) { return arrow::is_integer(id) || CountsTime(id); }

// The nanoseconds in one count of a type of time, or zero for any other type.
int64_t NanosPerCount(const DataType& type);

// Stores values of such a type, if it holds them.
class Counts {
 public:
  explicit Counts(const DataType& type);

  bool Holds(Int128 count) const {
    if (count < lowest_ || count > highest_) return false;
    return !is_date64_ || static_cast<int64_t>(count) % kMillisPerDay == 0;
  }

  Reason Store(Int128 count, uint8_t* out) const {
    if (!Holds(count)) return count < lowest_ || count > highest_ ? kOutOfRange : kNotMidnight;
    // Copies of a known size are single moves.
    if (width_ == 8) {
      std::memcpy(out, &count, 8);
    } else if (width_ == 4) {
      std::memcpy(out, &count, 4);
    } else {
      std::memcpy(out, &count, width_);
    }
    return nullptr;
  }

  // For a type of time.
  Reason StoreNanos(Nanos nanos, uint8_t* out) const;
  Reason StoreReal(double real, uint8_t* out) const;

 private:
  int width_;
  int64_t unit_;
  bool is_date_, is_date64_;
  Int128 lowest_, highest_;
};

}  // namespace nested_arrow
