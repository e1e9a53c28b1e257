#include "nested/variant/from_arrow.h"

#include <arrow/util/float16.h>

#include "base/bits.h"
#include "base/iso8601.h"
#include "nested/variant/arrays.h"
#include "nested/variant/shredding.h"
#include "values/counts.h"
#include "values/decimal.h"

namespace nested_arrow::variant {
namespace {

[[noreturn]] void ThrowMisfit(const char* reason) { throw Refusal(Status::TypeError(reason)); }

void AddIntegerOf(const ArrayData& data, int64_t i, Builder& out) {
  const int64_t value = IntegerAt(data, i);
  const bool is_unsigned = arrow::is_unsigned_integer(data.type->id());
  if (is_unsigned && value < 0) return out.AddDecimal({static_cast<uint64_t>(value), 0}, 20);
  const int width = data.type->byte_width() * (is_unsigned ? 2 : 1);
  const Kind wide = width == 4 ? Kind::kInt32 : Kind::kInt64;
  out.AddPrimitive(width == 1 ? Kind::kInt8 : width == 2 ? Kind::kInt16 : wide, &value);
}

void AddDecimalOf(const ArrayData& data, int64_t i, Builder& out) {
  const auto& type = checked_cast<const arrow::DecimalType&>(*data.type);
  Int256 unscaled = LoadUnscaled(BytesAt(data, i));
  const int64_t zeros = std::max<int64_t>(-int64_t{type.scale()}, 0);
  if (type.scale() > kMaxDecimalDigits || zeros >= kMaxDecimalDigits ||
      !unscaled.FitsInPrecision(kMaxDecimalDigits - zeros)) {
    ThrowMisfit("a decimal has over 38 digits");
  }
  if (zeros > 0) unscaled = unscaled.IncreaseScaleBy(zeros);
  out.AddDecimal(
      {LoadUnaligned<__int128>(unscaled.native_endian_bytes()), std::max(type.scale(), 0)},
      std::max<int64_t>(type.precision() + zeros, type.scale()));
}

void AddTemporalOf(const ArrayData& data, int64_t i, Builder& out) {
  const Type::type id = data.type->id();
  const int64_t from = NanosPerCount(*data.type);
  Kind kind = arrow::is_date(id) ? Kind::kDate : Kind::kTime;
  if (id == Type::TIMESTAMP) {
    const bool local = checked_cast<const arrow::TimestampType&>(*data.type).timezone().empty();
    kind = from == 1 ? (local ? Kind::kNanos : Kind::kNanosUtc)
                     : (local ? Kind::kMicros : Kind::kMicrosUtc);
  }
  const int64_t to = kind == Kind::kDate ? kNanosPerDay : CountsNanos(kind) ? 1 : 1000;
  int64_t count = IntegerAt(data, i);
  if (from != to) {
    const Nanos nanos = Nanos{count} * from;
    if (nanos % to != 0) ThrowMisfit("a date or time needs a finer unit");
    count =
        kind == Kind::kDate ? static_cast<int32_t>(nanos / to) : static_cast<int64_t>(nanos / to);
    if (count != nanos / to) ThrowMisfit("a date or time is out of range");
  }
  out.AddPrimitive(kind, &count);
}

// A map is an object if its keys are text, and otherwise a list of its entries, as in JSON.
void AddSlot(const ArrayData& outer, int64_t outer_index, Builder& out) {
  const auto [data, i] = Resolve(outer, outer_index);
  const DataType& type = *data->type;
  if (IsNullAt(*data, i)) return out.AddNull();
  if (IsVariant(type)) return out.Add(ValueAt(*data, i));
  if (!arrow::is_nested(type.id())) return AddLeaf(*data, i, IsUuid(type), out);
  out.Open();
  const Run items = IsList(type.id()) ? ListItemsAt(*data, i) : Run{};
  if (type.id() == Type::STRUCT) {
    for (int k = 0; k < type.num_fields(); ++k) {
      out.StartField(type.field(k)->name());
      AddSlot(*data->child_data[k], data->offset + i, out);
    }
  } else if (type.id() == Type::MAP &&
             IsText(DecodedType(type.field(0)->type()->field(0)->type())->id())) {
    const ArrayData& entries = *data->child_data[0];
    for (int64_t j = 0; j < items.length; ++j) {
      const Slot key = Resolve(*entries.child_data[0], entries.offset + items.start + j);
      out.StartField(BytesAt(*key.data, key.index));
      AddSlot(*entries.child_data[1], entries.offset + items.start + j, out);
    }
  } else {
    for (int64_t j = 0; j < items.length; ++j) {
      out.StartItem();
      AddSlot(*data->child_data[0], items.start + j, out);
    }
    return out.CloseArray();
  }
  if (!out.CloseObject()) ThrowMisfit("an object cannot repeat a key");
}

bool HoldsSpanOfTime(const DataType& type) {
  constexpr Type::type kSpans[] = {Type::DURATION, Type::INTERVAL_MONTHS, Type::INTERVAL_DAY_TIME,
                                   Type::INTERVAL_MONTH_DAY_NANO};
  return std::ranges::any_of(kSpans, [&](Type::type id) { return Contains(type, id); });
}

}  // namespace

bool IsMarkedUuid(const arrow::Field& field) {
  return field.type()->byte_width() == 16 && ExtensionName(field) == kUuidExtension;
}

void AddLeaf(const ArrayData& data, int64_t i, bool is_uuid, Builder& out) {
  const Type::type id = data.type->id();
  if (IsText(id)) return out.AddString(BytesAt(data, i));
  if (arrow::is_integer(id)) return AddIntegerOf(data, i, out);
  if (arrow::is_decimal(id)) return AddDecimalOf(data, i, out);
  if (arrow::is_temporal(id)) return AddTemporalOf(data, i, out);
  switch (id) {
    case Type::BOOL:
      return out.AddBool(bit_util::GetBit(data.buffers[1]->data(), data.offset + i));
    case Type::DOUBLE:
      return out.AddDouble(data.GetValues<double>(1)[i]);
    case Type::FLOAT:
      return out.AddPrimitive(Kind::kFloat, data.GetValues<float>(1) + i);
    case Type::HALF_FLOAT: {
      const float value = arrow::util::Float16::FromBits(data.GetValues<uint16_t>(1)[i]).ToFloat();
      return out.AddPrimitive(Kind::kFloat, &value);
    }
    default:
      return is_uuid ? out.AddPrimitive(Kind::kUuid, BytesAt(data, i).data())
                     : out.AddBinary(BytesAt(data, i));
  }
}

Result<Data> CastToVariants(const Data& data, const std::string& path, Misfits* misfits) {
  if (IsStoredForm(*data->type) && CheckStoredForm(*data->type, path).ok())
    return FromStoredForm(data, path, kMaxDepth, misfits);
  const DataType& type = *VariantType();
  if (HoldsSpanOfTime(*data->type))
    return CannotCast(*data, type, path, ": a Variant holds no duration or interval");
  Slots slots;
  Builder builder;
  for (int64_t i = 0; i < data->length; ++i) {
    if (IsNullAt(*data, i)) {
      slots.AddNull();
      continue;
    }
    try {
      AddSlot(*data, i, builder);
      slots.Add(builder.Finish());
    } catch (const Refusal& refusal) {
      if (!refusal.status.IsTypeError()) return WithContext(refusal.status, DescribePath(path));
      if (!misfits) return CannotCast(*data, type, path, ": ", refusal.what());
      (*misfits)[i] = true;
      builder.Reset();
      slots.AddNull();
    }
  }
  return slots.Finish();
}

}  // namespace nested_arrow::variant
