#pragma once

#include <compare>

#include "base/common.h"

namespace nested_arrow {

// Compares numbers, or times, of two types that no one type holds. Beside a decimal, a float
// stands for its shortest spelling.
class ExactOrder {
 public:
  // The arrays must outlive it.
  ExactOrder(const ArrayData& left, const ArrayData& right) : left_(left), right_(right) {}

  // Of two slots that are not null.
  std::partial_ordering operator()(int64_t left_slot, int64_t right_slot) const;

 private:
  struct Side {
    explicit Side(const ArrayData& values);

    // An integer, or a time in nanoseconds.
    Int128 CountAt(int64_t i) const;
    std::partial_ordering CompareWithFloat(int64_t i, const ArrayData& floats, int64_t slot) const;

    const ArrayData& data;
    int64_t step;
    bool is_float, is_decimal;
  };

  Side left_, right_;
};

}  // namespace nested_arrow
