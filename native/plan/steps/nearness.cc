#include "plan/steps/nearness.h"

#include "expr/literals.h"
#include "nested/cast.h"
#include "nested/meeting.h"
#include "values/counts.h"
#include "values/decimal.h"

namespace nested_arrow {
namespace {

// In the integers that the type stores, cut down to a whole number of them.
Status SetTolerance(const Expr& given, Nearness& nearness) {
  const DataType& type = *nearness.type;
  const Data& literal = given.literal;
  const bool is_span = given.is_literal() && literal->type->id() == Type::DURATION;
  const bool is_number = given.is_literal() && arrow::is_numeric(literal->type->id());
  const bool suits = is_span ? CountsTime(type.id())
                             : is_number && (IsNumber(type.id()) || arrow::is_date(type.id()));
  if (!suits || IsNullAt(*literal, 0)) {
    return Status::TypeError(
        "the tolerance for ", DescribeType(type), " must be ",
        CountsTime(type.id()) ? "a span such as duration({ minutes: 30 })" : "a number",
        ", and not ", Spelled(given));
  }
  ARROW_ASSIGN_OR_RAISE(const Data count,
                        Convert(literal, is_span ? arrow::int64() : literal->type));
  const double real = arrow::is_floating(count->type->id()) ? FloatAt(*count, 0)
                      : count->type->id() == Type::UINT64   ? count->GetValues<uint64_t>(1)[0]
                                                            : IntegerAt(*count, 0) + 0.0;
  if (!(real >= 0)) return Status::Invalid("the tolerance of joinAsof cannot be ", Spelled(given));
  nearness.real_tolerance = type.id() == Type::FLOAT ? static_cast<float>(real) : real;
  if (CountsTime(type.id())) {
    const Int128 nanos = is_span ? Int128{IntegerAt(*count, 0)} * NanosPerCount(*literal->type)
                                 : static_cast<Int128>(std::min(real, 1e18)) * kNanosPerDay;
    nearness.tolerance = nanos / NanosPerCount(type);
    return Status::OK();
  }
  // There is none for a number with more than 76 digits before or after its point.
  const Data exact = AsOwnDecimal(count);
  if (!exact && real < 1) nearness.tolerance = 0;
  if (!exact || arrow::is_floating(type.id())) return Status::OK();
  const int places = DigitsOf(type).scale - AsDecimal(*exact->type).scale();
  const Int256 digits = LoadUnscaled(BytesAt(*exact, 0));
  const auto scaled =
      places < 0 ? DivideByPowerOfTen(digits, -places).quotient : TimesPowerOfTen(digits, places);
  if (const auto fitting = scaled ? ToInt128(*scaled) : std::nullopt) nearness.tolerance = *fitting;
  return Status::OK();
}

}  // namespace

Result<Nearness> BindNearness(const StepSpec& spec, const Expr& left, const TypePtr& left_type,
                              const BoundRight& right) {
  const TypePtr ours = DecodedType(left_type), theirs = DecodedType(right.key_types.back());
  TypePtr type = ours->id() == Type::NA     ? theirs
                 : theirs->id() == Type::NA ? ours
                                            : MeetLeaves(ours, theirs).common;
  if (!type && IsNumber(ours->id()) && IsNumber(theirs->id())) {
    // A float32 that is widened is no longer the decimal that it spells, and one that is not tells
    // only six digits apart.
    const TypePtr& other = ours->id() == Type::FLOAT ? theirs : ours;
    if (!arrow::is_decimal(other->id()) ||
        (ours->id() != Type::FLOAT && theirs->id() != Type::FLOAT)) {
      type = arrow::float64();
    } else if (AsDecimal(*other).precision() <= 6) {
      type = arrow::float32();
    } else {
      return Status::TypeError("joinAsof cannot compare float32 with ", DescribeType(*other),
                               " in ", Spelled(left),
                               ", which has more digits; cast them with withColumns");
    }
  }
  if (type && type->id() == Type::NA) type = arrow::int64();
  if (!type || !(IsNumber(type->id()) || CountsTime(type->id())) || type->byte_width() > 16) {
    return Status::TypeError(
        "joinAsof needs numbers of up to 38 digits, or times, of one kind, but ", Spelled(left),
        " is ", DescribeType(*ours), ", and ", Spelled(right.keys.back()), " on the right is ",
        DescribeType(*theirs), "; cast them with withColumns");
  }
  using Direction = Nearness::Direction;
  const auto direction = spec["direction"].As<std::string>();
  Nearness nearness{type, direction == "forward"   ? Direction::kForward
                          : direction == "nearest" ? Direction::kNearest
                                                   : Direction::kBackward};
  if (const auto tolerance = spec["tolerance"].IfGiven<ExprPtr>())
    ARROW_RETURN_NOT_OK(SetTolerance(**tolerance, nearness));
  return nearness;
}

}  // namespace nested_arrow
