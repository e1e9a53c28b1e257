#include <arrow/compute/cast.h>

#include <cmath>

#include "expr/call.h"
#include "expr/functions/arithmetic.h"
#include "expr/keys.h"
#include "expr/literals.h"
#include "nested/cast.h"
#include "nested/structs.h"
#include "nested/unify.h"
#include "values/counts.h"
#include "values/decimal.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

namespace cp = arrow::compute;

const Domain kQuantities{
    "a number", [](Type::type id) { return kNumbers.holds(id) || CountsTime(id); }, arrow::float64};
const Domain kSigned{"a number",
                     [](Type::type id) { return kNumbers.holds(id) || id == Type::DURATION; },
                     arrow::float64};

Result<NodePtr> Finish(Call& call, Operation operation, std::vector<NodePtr> operands) {
  return call.graph.ApplyToLiterals(std::move(operation), std::move(operands), call.operands);
}

// The sign is that of the dividend, as in JS and SQL. An integer's remainder by zero is null.
Result<Data> Remainder(const Operands& in) {
  const TypePtr& type = in[0].data->type;
  if (arrow::is_floating(type->id())) return CallArrow("remainder", in.values);
  if (auto quick = CallArrow("remainder_checked", in.values); quick.ok()) return quick;
  ARROW_ASSIGN_OR_RAISE(auto valid, in.AllValid());
  const bool is_unsigned = type->id() == Type::UINT64;
  const auto remainder = [&](int64_t i, int64_t& out) {
    const int64_t a = IntegerAt(*in[0].data, in[0].Slot(i)),
                  b = IntegerAt(*in[1].data, in[1].Slot(i));
    if (b == 0 || !BitAt(valid, i)) return false;
    out = is_unsigned ? static_cast<uint64_t>(a) % static_cast<uint64_t>(b) : b == -1 ? 0 : a % b;
    return true;
  };
  ARROW_ASSIGN_OR_RAISE(
      auto wide, MakeEach<int64_t>(is_unsigned ? type : arrow::int64(), in.length, remainder));
  return Convert(wide, type);
}

// So few bits would overflow at everyday values.
TypePtr AtLeast32Bits(const TypePtr& type) {
  return arrow::is_integer(type->id()) && type->bit_width() < 32 ? arrow::int32() : type;
}

Result<NodePtr> Widened(Graph& graph, NodePtr node) {
  const TypePtr type = AtLeast32Bits(node->value_type());
  return type == node->value_type() ? node : graph.Cast(node, type);
}

bool IsNegative(NodePtr node) {
  return node->is_constant() && arrow::is_signed_integer(node->type->id()) &&
         !IsNullAt(*node->constant, 0) && IntegerAt(*node->constant, 0) < 0;
}

Result<NodePtr> BindArithmetic(Call& call) {
  Graph& graph = call.graph;
  const std::string& name = call.name();
  NodePtr sides[] = {graph.Innermost(call.operands[0]), graph.Innermost(call.operands[1])};
  for (int k = 0; k < 2; ++k) {
    NodePtr &side = sides[k], other = sides[1 - k];
    if (side->id() == Type::NA && kQuantities.holds(other->id())) {
      ARROW_ASSIGN_OR_RAISE(side, graph.Cast(side, other->value_type()));
    } else if (side->adapts && arrow::is_decimal(other->id())) {
      // In its partner's type it would double the scale of a product.
      if (const Data own = AsOwnDecimal(side->constant)) side = graph.Constant(own);
    } else if (side->adapts && !other->adapts && !CountsTime(other->id())) {
      ARROW_ASSIGN_OR_RAISE(other, Plain(graph, other));
      ARROW_ASSIGN_OR_RAISE(side, Adapt(graph, side, AtLeast32Bits(other->value_type())));
    }
  }
  auto& [left, right] = sides;
  if (left->adapts && right->adapts && left->id() != right->id()) {
    NodePtr& real = left->id() == Type::DOUBLE ? left : right;
    ARROW_ASSIGN_OR_RAISE(real, Adapt(graph, real, (real == left ? right : left)->type));
  }
  if (CountsTime(left->id()) || CountsTime(right->id())) return TimeArithmetic(call, left, right);
  for (NodePtr& side : sides) {
    if (side->id() != Type::NA && !kNumbers.holds(side->id())) {
      return Status::TypeError(name, " needs numbers, but ", call.Describe(0, left), " and ",
                               call.Describe(1, right),
                               name == "add" && IsText(side->id()) ? "; concat joins text" : "",
                               IsVariant(*side->value_type()) ? "; cast() it first" : "");
    }
    ARROW_ASSIGN_OR_RAISE(
        side, side->id() == Type::NA ? graph.Cast(side, arrow::float64()) : Plain(graph, side));
  }

  const Type::type a = left->id(), b = right->id();
  const bool decimal = arrow::is_decimal(a) || arrow::is_decimal(b);
  const bool real = arrow::is_floating(a) || arrow::is_floating(b) || name == "div" ||
                    (name == "pow" && (decimal || IsNegative(right)));
  if (decimal && !real) return DecimalArithmetic(call, left, right);
  TypePtr type = a == Type::FLOAT && b == Type::FLOAT ? arrow::float32() : arrow::float64();
  if (!real) {
    ARROW_ASSIGN_OR_RAISE(type, Unify(left->value_type(), right->value_type()));
    type = AtLeast32Bits(type);
  }
  for (NodePtr& side : sides) {
    ARROW_ASSIGN_OR_RAISE(
        side, type->id() == Type::DOUBLE ? ToFloat64(graph, side) : graph.Cast(side, type));
  }
  const Kernel kernel = name == "mod" ? Remainder : ArrowKernel(ArrowName(name, !real));
  return Finish(call, {type, kernel, !real && name != "mod"}, {left, right});
}

Result<NodePtr> BindNeg(Call& call) {
  ARROW_ASSIGN_OR_RAISE(NodePtr value, call.Take(0, kSigned));
  ARROW_ASSIGN_OR_RAISE(value, Widened(call.graph, value));
  if (arrow::is_unsigned_integer(value->id())) {
    ARROW_ASSIGN_OR_RAISE(value, call.graph.Cast(value, arrow::int64()));
  }
  const bool can_fail = !arrow::is_floating(value->id());
  return Finish(call, {nullptr, ArrowKernel("negate_checked"), can_fail}, {value});
}

Result<NodePtr> BindAbs(Call& call) {
  ARROW_ASSIGN_OR_RAISE(NodePtr value, call.Take(0, kSigned));
  ARROW_ASSIGN_OR_RAISE(value, Widened(call.graph, value));
  const bool can_fail = !arrow::is_floating(value->id());
  return Finish(call, {nullptr, ArrowKernel("abs_checked"), can_fail}, {value});
}

// In float32 if that is all that it is given, and else in float64.
Result<NodePtr> BindRealFunction(Call& call) {
  std::vector<NodePtr> values;
  for (size_t k = 0; k < call.operands.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(values.emplace_back(), call.Take(k, kNumbers));
  }
  const bool is_narrow = std::ranges::count(values, Type::FLOAT, &Node::id) == std::ssize(values);
  for (NodePtr& value : values) {
    ARROW_ASSIGN_OR_RAISE(value, is_narrow ? value : ToFloat64(call.graph, value));
  }
  const TypePtr type = values[0]->value_type();
  return Finish(call, {type, ArrowKernel(call.name() == "log" ? "ln" : call.name())}, values);
}

// libarrow fails where the scaled value is past the range of floats.
template <typename T>
Result<Data> RoundFloats(const ArrayData& data, int digits) {
  const double factor = std::pow(10.0, std::abs(digits));
  const Validity valid(data);
  const T* values = data.GetValues<T>(1);
  return MakeEach<T>(data.type, data.length, [&](int64_t i, T& out) {
    const double value = values[i], scaled = digits < 0 ? value / factor : value * factor;
    const double whole = std::round(scaled);
    // From there on, a float has no fraction.
    out = !(std::abs(scaled) < 0x1p52) ? value : digits < 0 ? whole * factor : whole / factor;
    return valid[i];
  });
}

Result<NodePtr> BindRounding(Call& call) {
  constexpr int kMaxDigits = 308;
  const std::string& name = call.name();
  ARROW_ASSIGN_OR_RAISE(NodePtr value, call.Take(0, kNumbers));
  ARROW_ASSIGN_OR_RAISE(const int64_t given, call.operands.size() > 1 ? call.Integer(1) : 0);
  const int digits = std::clamp<int64_t>(given, -kMaxDigits, kMaxDigits);
  if (arrow::is_floating(value->id())) {
    const auto round = value->id() == Type::FLOAT ? RoundFloats<float> : RoundFloats<double>;
    const Kernel kernel = [=](const Operands& in) { return round(*in[0].data, digits); };
    return Finish(call, {value->value_type(), name == "round" ? kernel : ArrowKernel(name)},
                  {value});
  }
  if (digits >= DigitsOf(*value->value_type()).scale) return value;
  ARROW_ASSIGN_OR_RAISE(value, Widened(call.graph, value));
  return RoundExactly(call, value, digits);
}

}  // namespace

const char* ArrowName(std::string_view name, bool checked) {
  if (name == "add") return checked ? "add_checked" : "add";
  if (name == "sub") return checked ? "subtract_checked" : "subtract";
  if (name == "mul") return checked ? "multiply_checked" : "multiply";
  if (name == "pow") return checked ? "power_checked" : "power";
  return checked ? "divide_checked" : "divide";
}

Result<NodePtr> ToFloat64(Graph& graph, NodePtr node) {
  if (!arrow::is_integer(node->id())) return graph.Cast(node, arrow::float64());
  const Kernel kernel = [](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto out,
                          cp::Cast(in[0].data, cp::CastOptions::Unsafe(arrow::float64())));
    return out.array();
  };
  return graph.Apply({arrow::float64(), kernel}, {node});
}

Functions NumberFunctions() {
  static constexpr Function kAll[] = {
      {"add", 2, 2, BindArithmetic},    {"sub", 2, 2, BindArithmetic},
      {"mul", 2, 2, BindArithmetic},    {"div", 2, 2, BindArithmetic},
      {"mod", 2, 2, BindArithmetic},    {"pow", 2, 2, BindArithmetic},
      {"neg", 1, 1, BindNeg},           {"abs", 1, 1, BindAbs},
      {"sqrt", 1, 1, BindRealFunction}, {"round", 1, 2, BindRounding},
      {"floor", 1, 1, BindRounding},    {"ceil", 1, 1, BindRounding},
      {"exp", 1, 1, BindRealFunction},  {"log", 1, 1, BindRealFunction},
      {"sin", 1, 1, BindRealFunction},  {"cos", 1, 1, BindRealFunction},
      {"tan", 1, 1, BindRealFunction},  {"sinh", 1, 1, BindRealFunction},
      {"cosh", 1, 1, BindRealFunction}, {"atan2", 2, 2, BindRealFunction}};
  return kAll;
}

}  // namespace nested_arrow
