#include "expr/literals.h"

#include <cmath>

#include "base/exact_number.h"
#include "expr/keys.h"
#include "expr/spelling.h"
#include "nested/cast.h"
#include "nested/meeting.h"
#include "nested/structs.h"
#include "nested/unify.h"
#include "values/counts.h"
#include "values/decimal.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

// Null if it does not fit.
Data Fit(const Data& literal, const TypePtr& type) {
  if (!Spells(*literal->type, *type)) return nullptr;
  if (arrow::is_nested(type->id())) return Cast(literal, type).ValueOr(nullptr);
  const Data fitted = FitEach(literal, type).ValueOr(nullptr);
  return fitted && IsNullAt(*fitted, 0) == IsNullAt(*literal, 0) ? fitted : nullptr;
}

// The types in which to try a literal that its partner's does not hold.
std::vector<TypePtr> WiderTypes(const DataType& partner) {
  using Unit = arrow::TimeUnit;
  if (arrow::is_integer(partner.id())) return {arrow::int64(), arrow::uint64()};
  if (arrow::is_time(partner.id())) return {arrow::time64(Unit::NANO)};
  if (!IsInstant(partner.id())) return {};
  const auto* timestamp = dynamic_cast<const arrow::TimestampType*>(&partner);
  std::vector<TypePtr> types;
  for (const auto unit : Unit::values())
    types.push_back(arrow::timestamp(unit, timestamp ? timestamp->timezone() : ""));
  return types;
}

// Whether the innermost values are nulls or Variants, so that the lists may stand for deeper ones.
bool IsOpenEnded(const DataType& type) {
  if (IsList(type.id())) return IsOpenEnded(*ValueType(type.field(0)->type()));
  return type.id() == Type::NA || IsVariant(type);
}

Status Widen(TypePtr& type, NodePtr node) {
  const auto both = Unify(type, DecodedType(node->type));
  if (!both.ok()) {
    return Status::TypeError("no type holds both ", DescribeType(*type), " and ",
                             DescribeType(*node->type), "; cast() one of them");
  }
  type = *both;
  return Status::OK();
}

}  // namespace

Result<Expr> IntegerLiteral(int64_t value) {
  return MakeIntegers(arrow::int64(), {&value, 1}).Map(Expr::Literal);
}

Result<Expr> FloatLiteral(double value) {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, CopyToBuffer(&value, sizeof(value)));
  return Expr::Literal(ArrayData::Make(arrow::float64(), 1, {nullptr, bytes}, 0));
}

Result<Expr> TextLiteral(std::string_view text) {
  TextWriter writer;
  writer.Append(text);
  writer.Close();
  return writer.Finish(arrow::utf8(), nullptr).Map(Expr::Literal);
}

int ListDepth(const DataType& type) {
  const bool plain_list = IsList(type.id()) && type.id() != Type::MAP;
  return plain_list ? 1 + ListDepth(*ValueType(type.field(0)->type())) : 0;
}

bool Spells(const DataType& from, const DataType& to) {
  const Type::type a = from.id(), b = to.id();
  if (IsEncoded(a)) return Spells(*EncodedValueType(from), to);
  if (IsEncoded(b)) return Spells(from, *EncodedValueType(to));
  if (a == Type::NA || from.Equals(to) || IsVariant(to)) return true;
  if (IsVariant(from)) return false;
  if (IsNumber(a)) return IsNumber(b);
  if (IsText(a)) return IsText(b) || arrow::is_decimal(b) || arrow::is_temporal(b) || IsUuid(to);
  if (a == Type::DURATION || arrow::is_time(a)) return FamilyOf(a) == FamilyOf(b);
  if (IsBytes(a)) return (IsBytes(b) && !IsText(b)) || b == Type::FIXED_SIZE_BINARY;
  if (IsInstant(a)) return IsInstant(b);
  if (IsList(a)) {
    if (!IsList(b) || (a == Type::MAP) != (b == Type::MAP)) return false;
    const DataType &given = *from.field(0)->type(), &wanted = *to.field(0)->type();
    if (a != Type::MAP) return Spells(given, wanted);
    return Spells(*given.field(0)->type(), *wanted.field(0)->type()) &&
           Spells(*given.field(1)->type(), *wanted.field(1)->type());
  }
  if (a != Type::STRUCT || b != Type::STRUCT) return false;
  return std::ranges::all_of(from.fields(), [&](const FieldPtr& field) {
    const auto match = checked_cast<const arrow::StructType&>(to).GetFieldByName(field->name());
    return match && Spells(*field->type(), *match->type());
  });
}

Result<Data> FitEach(const Data& values, const TypePtr& type) {
  ARROW_ASSIGN_OR_RAISE(auto fitted, TryConvert(values, type));
  const Type::type from = values->type->id();
  if (!arrow::is_floating(type->id()) || !IsNumber(from)) return fitted;
  if (arrow::is_floating(from)) {
    // 0.1 is a way to write the nearest float32, but an integer stands for itself alone.
    const auto is_near = [&](int64_t i) {
      const double given = FloatAt(*values, i), near = FloatAt(*fitted, i);
      return near == given || (near != std::trunc(near) && given != std::trunc(given));
    };
    ARROW_ASSIGN_OR_RAISE(auto kept, MakeBits(values->length, is_near));
    return MaskNulls(fitted, kept);
  }
  // A cast also takes a float that is merely near an exact number.
  ARROW_ASSIGN_OR_RAISE(auto back, TryConvert(fitted, values->type));
  ARROW_ASSIGN_OR_RAISE(auto same, CallArrow("equal", {{values}, {back}}));
  ARROW_ASSIGN_OR_RAISE(auto exact, TrueBits(same));
  return MaskNulls(fitted, exact);
}

Data AsOwnDecimal(const Data& literal) {
  const Type::type id = literal->type->id();
  if (IsNullAt(*literal, 0) || !(IsText(id) || arrow::is_numeric(id))) return nullptr;
  const std::string text = IsText(id) ? std::string(BytesAt(*literal, 0)) : SpellValue(literal);
  const auto number = ExactNumber::Parse(text);
  if (!number) return nullptr;
  const int64_t scale = number->digits.empty() ? 0 : std::max<int64_t>(-number->exponent, 0);
  if (std::max(scale, number->PrecisionAt(scale)) > kMaxDecimalPrecision) return nullptr;
  const int precision = std::max<int64_t>({number->PrecisionAt(scale), scale, 1});
  const TypePtr type = precision > kDecimal128Precision ? arrow::decimal256(precision, scale)
                                                        : arrow::decimal128(precision, scale);
  return Convert(literal, type).ValueOr(nullptr);
}

Status CheckHasUnit(const DataType& literal, const DataType& partner) {
  const bool is_duration = partner.id() == Type::DURATION;
  if (!IsNumber(literal.id()) || !(is_duration || arrow::is_time(partner.id())))
    return Status::OK();
  return Status::TypeError("a bare number has no unit, as ", DescribeType(partner),
                           " needs; write one such as ",
                           is_duration ? "duration({ minutes: 30 })" : "'09:30'");
}

Result<NodePtr> Adapt(Graph& graph, NodePtr node, const TypePtr& partner) {
  if (!node->adapts) return node;
  const TypePtr type = DecodedType(partner);
  ARROW_RETURN_NOT_OK(CheckHasUnit(*node->type, *type));
  if (IsVariant(*type) || !Spells(*node->type, *type)) return node;
  Data value = Fit(node->constant, type);
  for (const auto& wider : WiderTypes(*type)) {
    if (!value) value = Fit(node->constant, wider);
  }
  if (!value && arrow::is_decimal(type->id())) value = AsOwnDecimal(node->constant);
  if (value) return graph.Constant(value);
  if (!IsText(node->id())) return node;
  if (IsUuid(*type)) return Status::TypeError(SpellValue(node->constant), " is not a UUID");
  return Status::TypeError(SpellValue(node->constant), " is not ",
                           arrow::is_decimal(type->id()) ? "a number" : "ISO 8601", ", as ",
                           DescribeType(*type), " needs");
}

void EvenOutDepths(Graph& graph, std::vector<NodePtr>& nodes) {
  int least = kMaxTypeDepth;
  for (const NodePtr node : nodes) {
    if (!IsOpenEnded(*node->value_type())) least = std::min(least, ListDepth(*node->value_type()));
  }
  for (NodePtr& node : nodes) {
    while (ListDepth(*node->value_type()) > least) node = graph.Items(node);
  }
}

Status ToCommonType(Graph& graph, std::vector<NodePtr>& nodes) {
  EvenOutDepths(graph, nodes);
  TypePtr type = arrow::null();
  for (const NodePtr node : nodes) {
    if (!node->adapts) ARROW_RETURN_NOT_OK(Widen(type, node));
  }
  for (NodePtr& node : nodes) {
    ARROW_ASSIGN_OR_RAISE(node, Adapt(graph, node, type));
    ARROW_RETURN_NOT_OK(Widen(type, node));
  }
  for (NodePtr& node : nodes) {
    ARROW_ASSIGN_OR_RAISE(node, graph.Cast(node, type));
  }
  return Status::OK();
}

}  // namespace nested_arrow
