// Sums and differences of instants, times of day and durations.

#include "expr/functions/arithmetic.h"
#include "expr/literals.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "values/counts.h"

namespace nested_arrow {
namespace {

arrow::TimeUnit::type UnitOf(NodePtr instant) {
  const auto* timestamp = dynamic_cast<const arrow::TimestampType*>(instant->value_type().get());
  return timestamp ? timestamp->unit() : arrow::TimeUnit::SECOND;
}

Result<NodePtr> AddDays(Call& call, NodePtr date, NodePtr days) {
  ARROW_ASSIGN_OR_RAISE(NodePtr node, call.graph.Cast(date, arrow::date32()));
  ARROW_ASSIGN_OR_RAISE(days, call.graph.Cast(days, arrow::int32()));
  const Kernel kernel = [name = ArrowName(call.name(), true)](const Operands& in) -> Result<Data> {
    const Operand counts{Retype(in[0].data, arrow::int32()), in[0].constant};
    ARROW_ASSIGN_OR_RAISE(auto out, CallArrow(name, {counts, in[1]}));
    return Retype(out, arrow::date32());
  };
  ARROW_ASSIGN_OR_RAISE(node, call.graph.Apply({arrow::date32(), kernel, true}, {node, days}));
  return call.graph.Cast(node, date->value_type());
}

// libarrow cuts the duration to the width of the time.
Result<NodePtr> ShiftTimeOfDay(Call& call, NodePtr time, NodePtr span) {
  const auto unit = std::max(checked_cast<const arrow::TimeType&>(*time->value_type()).unit(),
                             checked_cast<const arrow::DurationType&>(*span->value_type()).unit());
  const TypePtr type = unit <= arrow::TimeUnit::MILLI ? arrow::time32(unit) : arrow::time64(unit);
  const Kernel kernel = [type, sign = call.name() == "sub" ? -1 : 1](const Operands& in) {
    const auto nanos = [&](int k, int64_t i) {
      return Nanos{IntegerAt(*in[k].data, in[k].Slot(i))} * NanosPerCount(*in[k].data->type);
    };
    const Counts counts(*type);
    return StoreEach(type, in, [&](int64_t i, uint8_t* out) {
      const Reason reason = counts.StoreNanos(nanos(0, i) + sign * nanos(1, i), out);
      return reason ? "the result is outside the day" : nullptr;
    });
  };
  return call.graph.Apply({type, kernel, true}, {time, span});
}

Data AtLeastAsFineAs(const Data& span, arrow::TimeUnit::type unit) {
  if (unit <= checked_cast<const arrow::DurationType&>(*span->type).unit()) return span;
  return Convert(span, arrow::duration(unit)).ValueOr(span);
}

// A literal is in the coarsest unit that holds it, to which a quotient would be cut.
Data InUnitThatDivides(Data span, const Data& divisor) {
  const auto by = Convert(divisor, arrow::int64());
  if (!by.ok() || IsNullAt(*span, 0) || IsNullAt(**by, 0) || IntegerAt(**by, 0) == 0) return span;
  for (const auto unit : arrow::TimeUnit::values()) {
    if (Nanos{IntegerAt(*span, 0)} % IntegerAt(**by, 0) == 0) break;
    span = AtLeastAsFineAs(span, unit);
  }
  return span;
}

}  // namespace

Result<NodePtr> TimeArithmetic(Call& call, NodePtr left, NodePtr right) {
  const std::string& name = call.name();
  const auto refuse = [&, left, right] {
    return Status::TypeError(call.Describe(0, left), " and ", call.Describe(1, right), ", which ",
                             name, " does not take together",
                             IsNumber(right->id()) && name != "mul" && name != "div"
                                 ? "; give a span of time as duration({ minutes: 30 })"
                                 : "");
  };
  if (name == "mod" || name == "pow") return refuse();
  const bool shifts = name == "add" || name == "sub";
  for (NodePtr* side : {&left, &right}) {
    const NodePtr other = side == &left ? right : left;
    if (!(*side)->adapts) continue;
    // A number is a count of days, or of times.
    const bool counts = IsNumber((*side)->id()) && !(shifts && other->id() == Type::DURATION);
    ARROW_ASSIGN_OR_RAISE(*side, Adapt(call.graph, *side, counts ? arrow::int64() : other->type));
  }
  if (name == "div" && left->is_constant() && left->type->id() == Type::DURATION &&
      arrow::is_integer(right->id())) {
    left = call.graph.Constant(right->is_constant()
                                   ? InUnitThatDivides(left->constant, right->constant)
                                   : AtLeastAsFineAs(left->constant, arrow::TimeUnit::MILLI));
  }
  if (shifts && arrow::is_time(left->id()) && right->id() == Type::DURATION)
    return ShiftTimeOfDay(call, left, right);
  if (name == "add" && left->id() == Type::DURATION && arrow::is_time(right->id()))
    return ShiftTimeOfDay(call, right, left);
  // libarrow would take a column of integers for counts in the unit of the duration.
  const bool has_number = IsNumber(left->id()) || IsNumber(right->id());
  if (shifts && has_number && !arrow::is_date(left->id())) return refuse();
  if (shifts && arrow::is_date(left->id()) && arrow::is_integer(right->id()))
    return AddDays(call, left, right);
  if (name == "sub" && IsInstant(left->id()) && IsInstant(right->id()) &&
      !left->value_type()->Equals(*right->value_type())) {
    // As in a comparison, a time with no zone is in UTC.
    const TypePtr type = arrow::timestamp(std::max(UnitOf(left), UnitOf(right)), "UTC");
    ARROW_ASSIGN_OR_RAISE(left, call.graph.Cast(left, type));
    ARROW_ASSIGN_OR_RAISE(right, call.graph.Cast(right, type));
  }
  const auto node = call.graph.ApplyToLiterals({nullptr, ArrowKernel(ArrowName(name, true)), true},
                                               {left, right}, call.operands);
  return node.ok() || left->level != right->level ? node : refuse();
}

}  // namespace nested_arrow
