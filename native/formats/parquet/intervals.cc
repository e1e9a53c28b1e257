#include "formats/parquet/intervals.h"

#include "base/bits.h"
#include "base/type_search.h"
#include "formats/writer.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

constexpr int64_t kNanosPerMilli = 1'000'000;

struct StoredInterval {
  uint32_t months, days, milliseconds;
};

using Interval = arrow::MonthDayNanoIntervalType::MonthDayNanos;
using DayTime = arrow::DayTimeIntervalType::DayMilliseconds;

bool HoldsInterval(const DataType& type) {
  return AnyType(type, [](const DataType& each) { return arrow::is_interval(each.id()); });
}

Interval IntervalAt(const ArrayData& leaf, int64_t i) {
  const char* value = BytesAt(leaf, i).data();
  if (leaf.type->id() == Type::INTERVAL_MONTH_DAY_NANO) return LoadUnaligned<Interval>(value);
  if (leaf.type->id() == Type::INTERVAL_MONTHS) return {LoadUnaligned<int32_t>(value), 0, 0};
  const auto day_time = LoadUnaligned<DayTime>(value);
  return {0, day_time.days, day_time.milliseconds * kNanosPerMilli};
}

// Null if it can be stored.
const char* WhyUnstorable(const Interval& value) {
  if (value.months < 0 || value.days < 0 || value.nanoseconds < 0) return "a negative part";
  if (value.nanoseconds % kNanosPerMilli != 0) return "digits below the millisecond";
  const bool fits = value.nanoseconds / kNanosPerMilli <= std::numeric_limits<uint32_t>::max();
  return fits ? nullptr : "a time of 2^32 milliseconds or more";
}

// An array of `type` with the nulls of `leaf`, whose other slots are what `make` gives for them.
template <typename Value, typename Make>
Result<Data> MapIntervals(const ArrayData& leaf, const TypePtr& type, Make make) {
  ARROW_ASSIGN_OR_RAISE(auto values, AllocateZeros(leaf.length, sizeof(Value)));
  const Validity valid(leaf);
  for (int64_t i = 0; i < leaf.length; ++i) {
    if (!valid[i]) continue;
    ARROW_ASSIGN_OR_RAISE(MutableValues<Value>(values)[i], make(i));
  }
  return ArrayData::Make(type, leaf.length, {leaf.buffers[0], values}, leaf.GetNullCount());
}

Result<Data> IntervalsToBytes(const ArrayData& leaf, const TypePtr& type, const std::string& path) {
  const auto store = [&](int64_t i) -> Result<StoredInterval> {
    const Interval value = IntervalAt(leaf, i);
    if (const char* fault = WhyUnstorable(value)) {
      return CannotStore("Parquet", path, *type,
                         std::string("a value has ") + fault +
                             ", so store its toJson(), leave it out with select(), or write Arrow");
    }
    return StoredInterval{static_cast<uint32_t>(value.months), static_cast<uint32_t>(value.days),
                          static_cast<uint32_t>(value.nanoseconds / kNanosPerMilli)};
  };
  return MapIntervals<StoredInterval>(leaf, StoredIntervalType(), store);
}

Result<Data> BytesToIntervals(const ArrayData& leaf, const TypePtr& type, const std::string& path) {
  const auto at = [&](int64_t i) { return LoadUnaligned<StoredInterval>(BytesAt(leaf, i).data()); };
  const auto misfit = [&] {
    return Status::Invalid("an INTERVAL in ", DescribePath(path), " does not fit ",
                           DescribeType(*type),
                           "; a schema that makes it fixedSizeBinary(12) gives its bytes");
  };
  // Only a recorded schema asks for the two narrow kinds, and arrow-rs stores those with a sign.
  if (type->id() == Type::INTERVAL_MONTHS) {
    return MapIntervals<int32_t>(leaf, type, [&](int64_t i) -> Result<int32_t> {
      const auto [months, days, milliseconds] = at(i);
      if (days || milliseconds) return misfit();
      return static_cast<int32_t>(months);
    });
  }
  if (type->id() == Type::INTERVAL_DAY_TIME) {
    return MapIntervals<DayTime>(leaf, type, [&](int64_t i) -> Result<DayTime> {
      const auto [months, days, milliseconds] = at(i);
      if (months) return misfit();
      return DayTime(days, milliseconds);
    });
  }
  return MapIntervals<Interval>(leaf, type, [&](int64_t i) -> Result<Interval> {
    const auto [months, days, milliseconds] = at(i);
    if (months > kMaxInt32 || days > kMaxInt32) return misfit();
    return Interval{static_cast<int32_t>(months), static_cast<int32_t>(days),
                    milliseconds * kNanosPerMilli};
  });
}

// Passes each leaf of `data` through `exchange` if `model`, which has its shape, has an interval
// there.
Result<Data> ExchangeIntervals(const Data& data, const TypePtr& model, const std::string& path,
                               decltype(IntervalsToBytes)& exchange) {
  if (!HoldsInterval(*model)) return data;
  if (IsEncoded(model->id()))
    return ExchangeIntervals(data, EncodedValueType(*model), path, exchange);
  if (arrow::is_interval(model->id())) return exchange(*data, model, path);
  const Data out = data->Copy();
  FieldVector fields = data->type->fields();
  for (int i = 0; i < model->num_fields(); ++i) {
    Data& child = out->child_data[i];
    ARROW_ASSIGN_OR_RAISE(child, ExchangeIntervals(child, model->field(i)->type(),
                                                   ChildPath(path, *model, i), exchange));
    fields[i] = fields[i]->WithType(child->type);
  }
  out->type = WithFields(data->type, std::move(fields));
  return out;
}

}  // namespace

Result<Data> WithIntervalsAsBytes(const Data& data) {
  return ExchangeIntervals(data, data->type, "", IntervalsToBytes);
}

Result<Data> ConvertDecoded(const Data& decoded, const TypePtr& type, const std::string& path) {
  if (!HoldsInterval(*type)) return Convert(decoded, type);
  ARROW_ASSIGN_OR_RAISE(const Data concealed, Conceal(decoded));
  ARROW_ASSIGN_OR_RAISE(const Data exchanged,
                        ExchangeIntervals(concealed, type, path, BytesToIntervals));
  return Convert(exchanged, type);
}

}  // namespace nested_arrow
