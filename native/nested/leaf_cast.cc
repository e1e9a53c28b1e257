#include "nested/leaf_cast.h"

#include <arrow/array/validate.h>
#include <arrow/compute/cast.h>
#include <arrow/scalar.h>

#include <cmath>

#include "base/bits.h"
#include "base/iso8601.h"
#include "base/text.h"
#include "nested/bytes.h"
#include "nested/gather.h"
#include "nested/number_text.h"
#include "nested/value_cast.h"

namespace nested_arrow {
namespace {

Result<Data> CastThrough(Data data, std::initializer_list<TypePtr> types) {
  arrow::compute::ExecContext context(Pool());
  for (const TypePtr& type : types) {
    ARROW_ASSIGN_OR_RAISE(auto cast,
                          arrow::compute::Cast(arrow::Datum(data), type,
                                               arrow::compute::CastOptions::Safe(), &context));
    data = cast.array();
  }
  return data;
}

Result<int64_t> CountInfinities(const Data& floats) {
  ARROW_ASSIGN_OR_RAISE(auto wide, CastThrough(floats, {arrow::float64()}));
  const Validity valid(*wide);
  int64_t count = 0;
  for (int64_t i = 0; i < wide->length; ++i)
    count += valid[i] && std::isinf(wide->GetValues<double>(1)[i]);
  return count;
}

// Even libarrow's safe casts round to a decimal, drop a date's time and overflow a float. Only a
// float may be the nearest value rather than the same one.
Result<bool> KeepsValues(const Data& given, const Data& cast) {
  const Type::type from = given->type->id(), to = cast->type->id();
  if (arrow::is_floating(to) && to != Type::DOUBLE) {
    ARROW_ASSIGN_OR_RAISE(int64_t before, arrow::is_floating(from) ? CountInfinities(given) : 0);
    ARROW_ASSIGN_OR_RAISE(int64_t after, CountInfinities(cast));
    return before == after;
  }
  if (from == Type::TIMESTAMP && arrow::is_time(to)) return given->GetNullCount() == given->length;
  if (from == Type::DATE64 && IsBytes(to)) return CastThrough(given, {arrow::date32()}).ok();
  const bool rounds = arrow::is_floating(from) && arrow::is_decimal(to);
  const bool drops = (from == Type::TIMESTAMP && (to == Type::DATE32 || to == Type::DATE64)) ||
                     (arrow::is_numeric(from) && to == Type::BOOL);
  if (!rounds && !drops) return true;
  // Only parsing is sure to give the float that is nearest to a decimal.
  ARROW_ASSIGN_OR_RAISE(auto back, rounds ? CastThrough(cast, {arrow::large_utf8(), given->type})
                                          : CastThrough(cast, {given->type}));
  return arrow::MakeArray(back)->Equals(*arrow::MakeArray(given));
}

// All the values at once, or null if one of them does not convert.
Result<Data> ConvertAll(const Data& data, const TypePtr& type) {
  if (IsBytes(data->type->id()) && IsBytes(type->id())) {
    ARROW_ASSIGN_OR_RAISE(auto out, ConvertBytes(data, type));
    const bool unchecked = IsText(type->id()) && !IsText(data->type->id());
    return unchecked && !arrow::internal::ValidateArrayFull(*out).ok() ? nullptr : out;
  }
  if (IsText(type->id()) && IsSpeltHere(*data->type)) {
    ARROW_ASSIGN_OR_RAISE(auto text, SpellNumbers(data));
    return text->type->Equals(*type) ? text : ConvertBytes(text, type);
  }
  const Result<Data> result = CastThrough(data, {type});
  if (result.ok())
    return KeepsValues(data, *result).ValueOr(false) ? Retype(*result, type) : nullptr;
  if (result.status().IsCapacityError() || result.status().IsOutOfMemory()) return result.status();
  return nullptr;
}

// libarrow lets text overflow a float and wants a zone in it only for a zoned type. It also takes
// any integer for a time of day.
bool TrustsLibarrow(Type::type from, Type::type to) {
  return IsBytes(from) ? arrow::is_integer(to) || to == Type::BOOL : !arrow::is_time(to);
}

std::string DescribeValue(const Data& data, int64_t slot) {
  constexpr int kMaxCharacters = 60;
  const DataType& type = *data->type;
  if (IsBytes(type.id()) || type.id() == Type::FIXED_SIZE_BINARY)
    return Quoted(BytesAt(*data, slot), kMaxCharacters);
  if (type.id() == Type::TIMESTAMP) {
    const auto& timestamp = checked_cast<const arrow::TimestampType&>(type);
    char text[kMaxInstantCharacters];
    return std::string(text, FormatInstant(IntegerAt(*data, slot), timestamp.unit(), text)) +
           (timestamp.timezone().empty() ? "" : "Z");
  }
  const auto scalar = arrow::MakeArray(data)->GetScalar(slot);
  return scalar.ok() ? Printable((*scalar)->ToString(), 2 * kMaxCharacters) : "a value";
}

const char* LikelyReason(Type::type from, Type::type to) {
  const bool from_bytes = IsBytes(from) || from == Type::FIXED_SIZE_BINARY;
  if (from_bytes && IsText(to)) return "it is not valid UTF-8";
  if (from_bytes && to == Type::FIXED_SIZE_BINARY) return "it has another length";
  return "it would change";
}

// Halves slots that are known to hold a misfit, until each is found.
Status FindMisfits(const Data& data, Run slots, const TypePtr& type, const OnMisfit& on_misfit) {
  if (slots.length == 1) return on_misfit(slots.start, LikelyReason(data->type->id(), type->id()));
  const int64_t half = slots.length / 2;
  for (const Run part : {Run{slots.start, half}, Run{slots.start + half, slots.length - half}}) {
    ARROW_ASSIGN_OR_RAISE(auto out, ConvertAll(Slice(data, part.start, part.length), type));
    if (!out) ARROW_RETURN_NOT_OK(FindMisfits(data, part, type, on_misfit));
  }
  return Status::OK();
}

}  // namespace

Result<Data> WithoutMisfits(const Data& data, const Misfits& misfits) {
  if (std::ranges::find(misfits, true) == misfits.end()) return data;
  Selection slots;
  for (int64_t i = 0; i < data->length; ++i) slots.Add(misfits[i] ? -1 : i, 1);
  return Gather(data, slots);
}

Result<Data> ConvertLeaf(const Data& data, const TypePtr& type, const std::string& path,
                         Misfits* misfits) {
  const bool by_value = ConvertsEachValue(*data->type, *type);
  if (!by_value || TrustsLibarrow(data->type->id(), type->id())) {
    ARROW_ASSIGN_OR_RAISE(auto out, ConvertAll(data, type));
    if (out) return out;
  }
  const OnMisfit on_misfit = [&](int64_t slot, const char* reason) {
    if (!misfits)
      return CannotCast(*data, *type, path, ": found ", DescribeValue(data, slot), ": ", reason);
    (*misfits)[slot] = true;
    return Status::OK();
  };
  if (by_value) return ConvertEachValue(data, type, on_misfit);

  ARROW_ASSIGN_OR_RAISE(auto null, MakeNulls(data->type, 1));
  ARROW_ASSIGN_OR_RAISE(auto out, ConvertAll(null, type));
  if (!out || data->length == 0) return CannotCast(*data, *type, path);
  ARROW_RETURN_NOT_OK(FindMisfits(data, {0, data->length}, type, on_misfit));
  ARROW_ASSIGN_OR_RAISE(auto rest, misfits ? WithoutMisfits(data, *misfits) : data);
  ARROW_ASSIGN_OR_RAISE(out, ConvertAll(rest, type));
  return out ? Result<Data>(out) : CannotCast(*data, *type, path);
}

}  // namespace nested_arrow
