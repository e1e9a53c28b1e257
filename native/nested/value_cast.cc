#include "nested/value_cast.h"

#include <cmath>

#include "base/bits.h"
#include "base/exact_number.h"
#include "nested/bytes.h"
#include "nested/layout.h"
#include "values/floats.h"
#include "values/leaf_parser.h"
#include "values/leaf_speller.h"
#include "values/uuid.h"

namespace nested_arrow {
namespace {

Reason StoreBoolean(bool is_zero, bool is_one, uint8_t* out) {
  *out = is_one;
  return is_zero || is_one ? nullptr : "it would change";
}

// Stores unscaled values of one scale under a decimal type.
class Rescaler {
 public:
  Rescaler(int scale, const arrow::DecimalType& type)
      : type_(type), places_(int64_t{type.scale()} - scale) {
    if (type.id() != Type::DECIMAL128 || places_ < 0 || places_ > type.precision()) return;
    factor_ = PowerOfTen(places_);
    limit_ = PowerOfTen(type.precision() - places_);
  }

  Reason Store(Int128 value, uint8_t* out) const {
    if (value >= limit_ || value <= -limit_) return StoreWide(ToInt256(value), out);
    value *= factor_;
    std::memcpy(out, &value, sizeof(value));
    return nullptr;
  }

  Reason StoreWide(Int256 value, uint8_t* out) const {
    const Reason reason = Rescale(value, places_);
    return reason ? reason : StoreUnscaled(value, type_, out);
  }

 private:
  const arrow::DecimalType& type_;
  int64_t places_;
  // A value below the limit needs only one multiplication in 128 bits.
  Int128 factor_ = 0, limit_ = 0;
};

// One array on its way to a fixed-width type.
class Conversion {
 public:
  Conversion(const ArrayData& data, const TypePtr& type, const OnMisfit& on_misfit)
      : data_(data),
        type_(type),
        to_(type->id()),
        width_(std::max(type->byte_width(), 1)),
        on_misfit_(on_misfit) {}

  Result<Data> FromText() const {
    const LeafParser parser(*type_);
    return Each([&](int64_t i, uint8_t* out) { return parser.Parse(BytesAt(data_, i), out); });
  }

  Result<Data> FromDecimals() const {
    const int scale = AsDecimal(*data_.type).scale();
    const auto each = [&, width = size_t(data_.type->byte_width())](auto store) {
      const char* values = data_.GetValues<char>(1, data_.offset * width);
      return Each([&](int64_t i, uint8_t* out) {
        return store(std::string_view(values + i * width, width), out);
      });
    };
    if (arrow::is_floating(to_)) {
      return each([&](std::string_view bytes, uint8_t* out) {
        return StoreNearestFloat(bytes, scale, width_, out);
      });
    }
    if (arrow::is_decimal(to_)) {
      const Rescaler rescaler(scale, AsDecimal(*type_));
      return each([&](std::string_view bytes, uint8_t* out) {
        const auto small = LoadSmallUnscaled(bytes);
        return small ? rescaler.Store(*small, out) : rescaler.StoreWide(LoadUnscaled(bytes), out);
      });
    }
    const Counts counts(to_ == Type::BOOL ? *arrow::int8() : *type_);
    return each([&](std::string_view bytes, uint8_t* out) {
      Int256 value = LoadUnscaled(bytes);
      const Reason reason = Rescale(value, -int64_t{scale});
      if (to_ == Type::BOOL) return StoreBoolean(!reason && value == 0, !reason && value == 1, out);
      if (reason == kRounded) return reason;
      const auto count = reason ? std::nullopt : ToInt128(value);
      return count ? counts.Store(*count, out) : kOutOfRange;
    });
  }

  Result<Data> FromFloats() const {
    if (arrow::is_decimal(to_)) {
      // A float stands for its shortest spelling.
      const LeafParser parser(*type_);
      std::string text;
      return Each([&](int64_t i, uint8_t* out) {
        text.clear();
        AppendLeaf(data_, i, text);
        return parser.Parse(text, out);
      });
    }
    const auto each = [&, width = data_.type->byte_width()](auto store) {
      const char* values = data_.GetValues<char>(1, data_.offset * width);
      return Each([&](int64_t i, uint8_t* out) {
        return store(LoadFloat(values + i * width, width), out);
      });
    };
    if (arrow::is_floating(to_))
      return each([&](double real, uint8_t* out) { return StoreFloat(real, width_, out); });
    if (to_ == Type::BOOL)
      return each(
          [](double real, uint8_t* out) { return StoreBoolean(real == 0, real == 1, out); });
    const Counts counts(*type_);
    return each([&](double real, uint8_t* out) { return counts.StoreReal(real, out); });
  }

  // From booleans too, which count as 0 and 1.
  Result<Data> FromCounts() const {
    if (arrow::is_decimal(to_)) {
      const Rescaler rescaler(0, AsDecimal(*type_));
      return EachCount([&](Int128 count, uint8_t* out) { return rescaler.Store(count, out); });
    }
    if (arrow::is_floating(to_))
      return EachCount([&](Int128 count, uint8_t* out) { return IntegerToFloat(count, out); });
    if (to_ == Type::BOOL) {
      return EachCount(
          [](Int128 count, uint8_t* out) { return StoreBoolean(count == 0, count == 1, out); });
    }
    const Counts counts(*type_);
    const int64_t unit = NanosPerCount(*data_.type), wanted = NanosPerCount(*type_);
    if (arrow::is_date(to_) && !ZoneName(*data_.type).empty()) return ToLocalDates(counts, unit);
    if (wanted > 0 && unit > 0 && wanted > unit) {
      return EachCount(
          [&](Int128 count, uint8_t* out) { return counts.StoreNanos(count * unit, out); });
    }
    const int64_t factor = wanted > 0 && unit > 0 ? unit / wanted : 1;
    return EachCount([&](Int128 count, uint8_t* out) { return counts.Store(count * factor, out); });
  }

 private:
  Reason IntegerToFloat(Int128 integer, uint8_t* out) const {
    if (const Reason reason = StoreFloat(static_cast<double>(integer), width_, out)) return reason;
    const double real = LoadFloat(out, width_);
    if (static_cast<Int128>(real) == integer || width_ == 2) return nullptr;
    return width_ == 8 && SpellsFloat(ToInt256(integer).ToIntegerString(), real) ? nullptr
                                                                                 : kRounded;
  }

  Result<Data> ToLocalDates(const Counts& dates, int64_t unit) const {
    ARROW_ASSIGN_OR_RAISE(const TimeZone* zone, TimeZone::Of(*data_.type));
    return EachCount([&](Int128 count, uint8_t* out) {
      const Nanos instant = count * unit, local = zone->ToLocal(instant);
      const int64_t days = FloorQuotient<Nanos>(local, kNanosPerDay);
      const Nanos midnight = Nanos{days} * kNanosPerDay;
      if (local == midnight || instant == zone->StartOfDay(days))
        return dates.StoreNanos(midnight, out);
      return zone->is_utc() ? kNotMidnight
                            : "it is not midnight in its zone; truncate('day') first";
    });
  }

  template <typename Store>
  Result<Data> EachCount(Store store) const {
    const auto each = [&](auto count_at) {
      return Each([&](int64_t i, uint8_t* out) { return store(count_at(i), out); });
    };
    const Type::type from = data_.type->id();
    if (from == Type::UINT64)
      return each([&](int64_t i) { return data_.GetValues<uint64_t>(1)[i]; });
    if (data_.type->byte_width() == 8)
      return each([&](int64_t i) { return data_.GetValues<int64_t>(1)[i]; });
    return each([&](int64_t i) -> int64_t {
      if (from != Type::BOOL) return IntegerAt(data_, i);
      return bit_util::GetBit(data_.buffers[1]->data(), data_.offset + i);
    });
  }

  template <typename Store>
  Result<Data> Each(Store store) const {
    const int64_t length = data_.length;
    ARROW_ASSIGN_OR_RAISE(BufferPtr values, AllocateZeros(length, width_));
    uint8_t* bytes = MutableValues<uint8_t>(values);
    const Validity valid(data_);
    std::vector<bool> misfits;
    for (int64_t i = 0; i < length; ++i) {
      const Reason reason = valid[i] ? store(i, bytes + i * width_) : nullptr;
      if (!reason) continue;
      ARROW_RETURN_NOT_OK(on_misfit_(i, reason));
      misfits.resize(length);
      misfits[i] = true;
    }
    const auto is_kept = [&](int64_t i) { return valid[i] && !misfits[i]; };
    ARROW_ASSIGN_OR_RAISE(BufferPtr validity,
                          misfits.empty() ? SliceBits(data_.buffers[0], data_.offset, length)
                                          : MakeBits(length, is_kept));
    if (to_ != Type::BOOL) return ArrayData::Make(type_, length, {validity, values});
    ARROW_ASSIGN_OR_RAISE(auto bits, MakeBits(length, [&](int64_t i) { return bytes[i]; }));
    return ArrayData::Make(type_, length, {validity, bits});
  }

  const ArrayData& data_;
  const TypePtr& type_;
  Type::type to_;
  int width_;
  const OnMisfit& on_misfit_;
};

}  // namespace

bool ConvertsEachValue(const DataType& from_type, const DataType& to_type) {
  const Type::type from = from_type.id(), to = to_type.id();
  if (IsUuid(to_type)) return IsText(from);
  if (IsBytes(from) || IsNumber(from)) return LeafParser::Takes(to_type);
  if (from == Type::BOOL) return IsNumber(to);
  // The count of a time, for an integer that holds any.
  if (arrow::is_integer(to))
    return CountsTime(from) && to_type.bit_width() >= from_type.bit_width();
  return (IsInstant(from) && IsInstant(to)) || (arrow::is_time(from) && arrow::is_time(to)) ||
         (from == Type::DURATION && to == from);
}

Result<Data> ConvertEachValue(const Data& data, const TypePtr& type, const OnMisfit& on_misfit) {
  const Conversion conversion(*data, type, on_misfit);
  const Type::type from = data->type->id();
  if (IsBytes(from)) return conversion.FromText();
  if (arrow::is_decimal(from)) return conversion.FromDecimals();
  return arrow::is_floating(from) ? conversion.FromFloats() : conversion.FromCounts();
}

Result<Data> SpellEachValue(const ArrayData& data, const TypePtr& type) {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr offsets, AllocateZeros(data.length + 1, sizeof(int64_t)));
  const Validity valid(data);
  ByteBuilder bytes;
  std::string text;
  for (int64_t i = 0; i < data.length; ++i) {
    if (valid[i]) {
      text.clear();
      AppendLeaf(data, i, text);
      ARROW_RETURN_NOT_OK(bytes.Append(text));
    }
    MutableValues<int64_t>(offsets)[i + 1] = bytes.length();
  }
  ARROW_ASSIGN_OR_RAISE(const BufferPtr validity,
                        SliceBits(data.buffers[0], data.offset, data.length));
  ARROW_ASSIGN_OR_RAISE(const BufferPtr values, bytes.Finish(false));
  const Data texts = ArrayData::Make(arrow::large_utf8(), data.length, {validity, offsets, values});
  return type->id() == Type::LARGE_STRING ? texts : ConvertBytes(texts, type);
}

}  // namespace nested_arrow
