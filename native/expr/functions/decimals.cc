// Arithmetic that keeps every digit.

#include "expr/functions/arithmetic.h"
#include "values/decimal.h"

namespace nested_arrow {
namespace {

// With room for these digits if there can be.
TypePtr DecimalFor(int64_t whole, int scale, bool wide) {
  const int64_t precision = std::max<int64_t>(whole + scale, 1);
  return wide ? arrow::decimal256(std::min<int64_t>(precision, kMaxDecimalPrecision), scale)
              : arrow::decimal128(std::min<int64_t>(precision, kDecimal128Precision), scale);
}

bool IsWide(NodePtr node) { return node->id() == Type::DECIMAL256; }

Result<NodePtr> ToDecimal(Graph& graph, NodePtr node) {
  if (arrow::is_decimal(node->id())) return node;
  return graph.Cast(node, arrow::decimal128(DigitsOf(*node->value_type()).whole, 0));
}

// Decimals from `make(i)`, which gives nothing if the value is far too large.
template <typename Make>
Result<Data> MakeDecimals(const TypePtr& type, int64_t length, BufferPtr valid, Make make) {
  const arrow::DecimalType& decimal = AsDecimal(*type);
  const int width = type->byte_width();
  ARROW_ASSIGN_OR_RAISE(auto values, AllocateZeros(length, width));
  for (int64_t i = 0; i < length; ++i) {
    if (!BitAt(valid, i)) continue;
    const std::optional<Int256> value = make(i);
    if (value && !StoreUnscaled(*value, decimal, values->mutable_data() + i * width)) continue;
    return Status::Invalid("overflow of ", DescribeType(*type), ", which has ",
                           DigitsOf(*type).whole, " digits before the point; cast() an operand to ",
                           width > 16 ? "" : "a decimal of over 38 digits, or to ",
                           "a smaller scale");
  }
  return ArrayData::Make(type, length, {std::move(valid), values});
}

// For decimal128 throughout. Null if any slot does not fit, be it a null one.
Result<Data> DecimalsIn128Bits(std::string_view name, const TypePtr& type, const Operands& in) {
  const auto factor = [&](int k) -> Int128 {
    const int64_t places = int64_t{AsDecimal(*type).scale()} - AsDecimal(*in[k].data->type).scale();
    return name == "mul" ? 1 : places <= kDecimal128Precision ? PowerOfTen(places) : 0;
  };
  const Int128 left_factor = factor(0), right_factor = name == "sub" ? -factor(1) : factor(1);
  if (left_factor == 0 || right_factor == 0) return nullptr;
  ARROW_ASSIGN_OR_RAISE(const BufferPtr values, Allocate(in.length, sizeof(Int128)));
  const auto each = [&](auto compute) {
    return VisitWords128(in[0], in[1], [&](auto left, auto right) {
      Int128* const out = MutableValues<Int128>(values);
      bool fits = true;
      for (int64_t i = 0, length = in.length; i < length; ++i)
        fits &= compute(left(i), right(i), out[i]);
      return fits;
    });
  };
  // Most values have 64 bits at most. Then one instruction multiplies them, and nothing overflows.
  const auto is_small = [](Int128 value) { return value == static_cast<int64_t>(value); };
  const auto times = [](int64_t a, int64_t b) { return Int128{a} * b; };
  const auto small_product = [&](Int128 a, Int128 b, Int128& out) {
    out = times(a, b);
    return is_small(a) & is_small(b);
  };
  const auto small_sum = [=](Int128 a, Int128 b, Int128& out) {
    out = times(a, left_factor) + times(b, right_factor);
    return is_small(a) & is_small(b);
  };
  const auto any = [=, multiplies = name == "mul", bound = PowerOfTen(kDecimal128Precision)](
                       Int128 a, Int128 b, Int128& out) {
    const bool overflows = multiplies ? __builtin_mul_overflow(a, b, &out)
                                      : __builtin_mul_overflow(a, left_factor, &a) ||
                                            __builtin_mul_overflow(b, right_factor, &b) ||
                                            __builtin_add_overflow(a, b, &out);
    return !overflows && out < bound && out > -bound;
  };
  const bool are_small = name == "mul"
                             ? each(small_product)
                             : is_small(left_factor) && is_small(right_factor) && each(small_sum);
  if (!are_small && !each(any)) return nullptr;
  ARROW_ASSIGN_OR_RAISE(BufferPtr valid, in.AllValid());
  return ArrayData::Make(type, in.length, {std::move(valid), values});
}

Result<Data> DecimalsByValue(std::string_view name, const TypePtr& type, const Operands& in) {
  const auto side = [&](int k, int64_t i) {
    return LoadUnscaled(BytesAt(*in[k].data, in[k].Slot(i)));
  };
  const auto at_scale = [&](int k, int64_t i) {
    return TimesPowerOfTen(
        side(k, i), int64_t{AsDecimal(*type).scale()} - AsDecimal(*in[k].data->type).scale());
  };
  ARROW_ASSIGN_OR_RAISE(BufferPtr valid, in.AllValid());
  if (name == "mul") {
    return MakeDecimals(type, in.length, valid,
                        [&](int64_t i) { return Multiply(side(0, i), side(1, i)); });
  }
  const bool divides = name == "mod", adds = name == "add";
  if (divides) {
    ARROW_ASSIGN_OR_RAISE(
        valid, MakeBits(in.length, [&](int64_t i) { return BitAt(valid, i) && side(1, i) != 0; }));
  }
  return MakeDecimals(type, in.length, valid, [&](int64_t i) -> std::optional<Int256> {
    const auto left = at_scale(0, i), right = at_scale(1, i);
    // A divisor that large leaves the whole dividend.
    if (!left || !right) return divides ? left : std::nullopt;
    if (divides) return Divide(*left, *right).remainder;
    return *left + (adds ? *right : Int256(-*right));
  });
}

// What rounding adds to a quotient that was cut toward zero.
int RoundingStep(std::string_view name, const Int256& remainder, int64_t places) {
  const int sign = remainder == 0 ? 0 : remainder.Sign();
  if (name == "floor") return std::min(sign, 0);
  if (name == "ceil") return std::max(sign, 0);
  if (places > kMaxDecimalPrecision) return 0;
  return Int256::Abs(remainder) >= Int256::GetHalfScaleMultiplier(places) ? sign : 0;
}

}  // namespace

Result<NodePtr> DecimalArithmetic(Call& call, NodePtr left, NodePtr right) {
  // A product has the places of both sides. With fewer whole digits than this left in 128 bits, it
  // could not hold everyday amounts.
  constexpr int kFewestWholeDigits = 10;
  ARROW_ASSIGN_OR_RAISE(left, ToDecimal(call.graph, left));
  ARROW_ASSIGN_OR_RAISE(right, ToDecimal(call.graph, right));
  const Digits a = DigitsOf(*left->value_type()), b = DigitsOf(*right->value_type());
  const std::string name = call.name();
  const bool multiplies = name == "mul";
  const int64_t scale = multiplies ? int64_t{a.scale} + b.scale : std::max(a.scale, b.scale);
  const int64_t whole =
      (multiplies ? a.whole + b.whole : std::max(a.whole, b.whole)) + (name != "mod");
  if (std::abs(scale) > kMaxDecimalPrecision)
    return Status::TypeError("no decimal has a scale of ", scale,
                             "; cast() to a smaller one first");
  const int64_t least_room = multiplies ? std::clamp<int64_t>(whole, 0, kFewestWholeDigits) : 0;
  const bool wide = IsWide(left) || IsWide(right) || scale + least_room > kDecimal128Precision;
  const TypePtr type = DecimalFor(whole, scale, wide);
  const bool roomy = AsDecimal(*type).precision() == whole + scale;
  const Kernel kernel = [name, type, wide](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data quick,
                          wide || name == "mod" ? Data() : DecimalsIn128Bits(name, type, in));
    return quick ? quick : DecimalsByValue(name, type, in);
  };
  return call.graph.ApplyToLiterals({type, kernel, !roomy}, {left, right}, call.operands);
}

Result<NodePtr> RoundExactly(Call& call, NodePtr value, int digits) {
  const TypePtr stored = value->value_type();
  ARROW_ASSIGN_OR_RAISE(value, ToDecimal(call.graph, value));
  const Digits given = DigitsOf(*value->value_type());
  const int scale = std::max(digits, 0);
  // Rounding may add a digit.
  const TypePtr type = DecimalFor(std::max<int64_t>(given.whole, 0) + 1, scale,
                                  IsWide(value) || scale > kDecimal128Precision);
  const Kernel kernel = [=, name = call.name()](const Operands& in) -> Result<Data> {
    const int64_t places = int64_t{given.scale} - digits;
    ARROW_ASSIGN_OR_RAISE(const BufferPtr valid, in.AllValid());
    return MakeDecimals(type, in.length, valid, [&](int64_t i) {
      const Division parts = DivideByPowerOfTen(LoadUnscaled(BytesAt(*in[0].data, i)), places);
      return TimesPowerOfTen(parts.quotient + RoundingStep(name, parts.remainder, places),
                             scale - digits);
    });
  };
  ARROW_ASSIGN_OR_RAISE(value, call.graph.Apply({type, kernel, true}, {value}));
  return arrow::is_integer(stored->id()) ? call.graph.Cast(value, stored) : value;
}

}  // namespace nested_arrow
