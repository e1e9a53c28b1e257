#include "expr/exact_order.h"

#include <cfloat>
#include <cmath>

#include "base/exact_number.h"
#include "expr/keys.h"
#include "nested/layout.h"
#include "values/floats.h"
#include "values/leaf_speller.h"

namespace nested_arrow {
namespace {

ExactNumber SpeltNumber(const ArrayData& data, int64_t i) {
  std::string text;
  AppendLeaf(data, i, text);
  return *ExactNumber::Parse(text);
}

}  // namespace

ExactOrder::Side::Side(const ArrayData& values)
    : data(values),
      step(NanosPerStep(*values.type)),
      is_float(arrow::is_floating(values.type->id())),
      is_decimal(arrow::is_decimal(values.type->id())) {}

Int128 ExactOrder::Side::CountAt(int64_t i) const {
  const int64_t bits = IntegerAt(data, i);
  return data.type->id() == Type::UINT64 ? Int128{static_cast<uint64_t>(bits)}
                                         : Int128{bits} * step;
}

// Rounding keeps order, so the exact values are needed only where the nearest float is the same.
std::partial_ordering ExactOrder::Side::CompareWithFloat(int64_t i, const ArrayData& floats,
                                                         int64_t slot) const {
  const double real = FloatAt(floats, slot);
  if (!is_decimal) {
    const Int128 integer = CountAt(i);
    const auto near = static_cast<double>(integer);
    return near == real ? integer <=> static_cast<Int128>(real) : near <=> real;
  }
  if (!std::isfinite(real)) return 0.0 <=> real;
  // A float16 is spelt as a float64.
  const int width = floats.type->id() == Type::FLOAT ? 4 : 8;
  const arrow::DecimalType& type = AsDecimal(*data.type);
  uint8_t near[8];
  const Reason too_large = StoreNearestFloat(BytesAt(data, i), type.scale(), width, near);
  if (!too_large && LoadFloat(near, width) != real) return LoadFloat(near, width) <=> real;
  // A decimal of so few digits is the shortest spelling of its nearest float.
  const bool is_short = type.precision() <= (width == 4 ? FLT_DIG : DBL_DIG);
  if (!too_large && is_short && std::abs(real) >= FLT_MIN) return std::partial_ordering::equivalent;
  return SpeltNumber(data, i) <=> SpeltNumber(floats, slot);
}

std::partial_ordering ExactOrder::operator()(int64_t left_slot, int64_t right_slot) const {
  if (left_.is_float) return 0 <=> right_.CompareWithFloat(right_slot, left_.data, left_slot);
  if (right_.is_float) return left_.CompareWithFloat(left_slot, right_.data, right_slot);
  if (!left_.is_decimal && !right_.is_decimal)
    return left_.CountAt(left_slot) <=> right_.CountAt(right_slot);
  const auto unscaled = [](const Side& side, int64_t i) {
    return side.is_decimal ? LoadUnscaled(BytesAt(side.data, i)) : ToInt256(side.CountAt(i));
  };
  const auto scale = [](const Side& side) {
    return side.is_decimal ? AsDecimal(*side.data.type).scale() : 0;
  };
  return CompareDecimals(unscaled(left_, left_slot), scale(left_), unscaled(right_, right_slot),
                         scale(right_));
}

}  // namespace nested_arrow
