// Numbers as people write them: with either decimal mark, and with marks between their thousands.
#pragma once

#include "base/common.h"

namespace nested_arrow::csv {

// Of a number that is not grouped.
struct NumberForm {
  // The character of the sign and of the decimal mark, or zero.
  char sign = 0, mark = 0;
  // Those before the mark, and those after it.
  size_t digits = 0, places = 0;
  bool is_integer = false, has_leading_zero = false;
  // As in 1.234, whose mark may stand between thousands.
  bool may_be_grouped = false;
  // The letter of the exponent and its sign, or zero.
  char exponent = 0, exponent_sign = 0;
  size_t exponent_digits = 0;
  bool has_padded_exponent = false;

  // With either mark. NaN and infinities are numbers too.
  static std::optional<NumberForm> Of(std::string_view text);
};

struct Number {
  // With a point, and with no grouping or plus sign.
  std::string plain;
  NumberForm form;
  // The last byte of what stood between its thousands, or zero.
  char grouping = 0;

  // Nothing unless `text` is a number in which `mark` would start a fraction.
  static std::optional<Number> Of(std::string_view text, char mark);
  // By `mark`, or else by the other one.
  static std::optional<Number> OfEither(std::string_view text, char mark);

  // An infinity if it is out of range.
  double ToReal() const;
  // Whether a float64 keeps every digit of it.
  bool FitsFloat() const;
};

inline char OtherMark(char mark) { return mark == '.' ? ',' : '.'; }

}  // namespace nested_arrow::csv
