// Parts of times, and times as text, by the clock of their zone and in any year.

#include "base/time_pattern.h"
#include "expr/call.h"
#include "nested/leaf_cast.h"
#include "values/leaf_parser.h"

namespace nested_arrow {
namespace {

const TypePtr& DefaultTimestamp() {
  static const auto* type = new TypePtr(arrow::timestamp(arrow::TimeUnit::MICRO, "UTC"));
  return *type;
}

const Domain kInstants{"a date or timestamp", IsInstant, DefaultTimestamp};
const Domain kClocks{"a date, time or timestamp",
                     [](Type::type id) { return arrow::is_temporal(id); }, DefaultTimestamp};

// Reads values of a type of time.
class Clock {
 public:
  static Result<Clock> Of(const DataType& type) {
    ARROW_ASSIGN_OR_RAISE(const TimeZone* zone, TimeZone::Of(type));
    return Clock(*zone, NanosPerCount(type));
  }

  struct Reading {
    // Since 1970, and since the midnight before, as a clock in the zone shows them.
    int64_t days, nanos;
    // The seconds that it is ahead of UTC.
    int64_t offset;

    Nanos local() const { return Nanos{days} * kNanosPerDay + nanos; }
  };

  Reading Read(const ArrayData& data, int64_t i) const {
    const int64_t count = IntegerAt(data, i);
    const int64_t offset =
        zone_->is_utc() ? 0 : zone_->OffsetAt(FloorQuotient(count, kNanosPerSecond / step_));
    const int64_t rest = count % per_day_;
    const int64_t nanos = rest * step_ + offset * kNanosPerSecond;
    const int64_t carry = FloorQuotient(nanos, kNanosPerDay);
    return {count / per_day_ + carry, nanos - carry * kNanosPerDay, offset};
  }

  const TimeZone& zone() const { return *zone_; }

 private:
  Clock(const TimeZone& zone, int64_t step)
      : zone_(&zone), step_(step), per_day_(kNanosPerDay / step) {}

  const TimeZone* zone_;
  int64_t step_, per_day_;
};

struct Part {
  std::string_view name;
  bool of_date;
  // From days for a part of the date, and otherwise from the seconds since midnight.
  int64_t (*get)(int64_t);
};

constexpr Part kParts[] = {
    {"year", true, [](int64_t days) { return CivilDate::FromDays(days).year; }},
    {"month", true, [](int64_t days) -> int64_t { return CivilDate::FromDays(days).month; }},
    {"day", true, [](int64_t days) -> int64_t { return CivilDate::FromDays(days).day; }},
    {"weekday", true, [](int64_t days) -> int64_t { return WeekdayOf(days); }},
    {"hour", false, [](int64_t seconds) { return seconds / 3600; }},
    {"minute", false, [](int64_t seconds) { return seconds / 60 % 60; }},
    {"second", false, [](int64_t seconds) { return seconds % 60; }}};

Result<NodePtr> BindTimePart(Call& call) {
  const Part& part = *std::ranges::find(kParts, call.name(), &Part::name);
  ARROW_ASSIGN_OR_RAISE(const NodePtr time, call.Take(0, part.of_date ? kInstants : kClocks));
  ARROW_ASSIGN_OR_RAISE(const Clock clock, Clock::Of(*time->value_type()));
  const Kernel kernel = [clock, &part](const Operands& in) {
    const Counts counts(*arrow::int32());
    return StoreEach(arrow::int32(), in, [&](int64_t i, uint8_t* out) {
      const Clock::Reading shown = clock.Read(*in[0].data, i);
      return counts.Store(part.get(part.of_date ? shown.days : shown.nanos / kNanosPerSecond), out);
    });
  };
  const bool can_fail =
      part.name == "year" && NanosPerCount(*time->value_type()) == kNanosPerSecond;
  return call.graph.Apply({arrow::int32(), kernel, can_fail}, {time});
}

struct Unit {
  std::string_view name;
  int64_t nanos;
  int months = 0;
};

constexpr Unit kUnits[] = {{"year", kNanosPerDay, 12},
                           {"quarter", kNanosPerDay, 3},
                           {"month", kNanosPerDay, 1},
                           {"week", kNanosPerDay},
                           {"day", kNanosPerDay},
                           {"hour", 3600 * kNanosPerSecond},
                           {"minute", 60 * kNanosPerSecond},
                           {"second", kNanosPerSecond},
                           {"millisecond", 1'000'000},
                           {"microsecond", 1000}};

Nanos StartOfUnit(const Clock::Reading& shown, const Unit& unit, const TimeZone& zone) {
  // Within a day the offset is kept, so that an hour that comes twice stays two hours.
  if (unit.nanos < kNanosPerDay)
    return shown.local() - shown.nanos % unit.nanos - shown.offset * kNanosPerSecond;
  int64_t days = shown.days;
  if (unit.name == "week") days -= WeekdayOf(days) - 1;
  if (unit.months) {
    const CivilDate date = CivilDate::FromDays(days);
    days = CivilDate{date.year, date.month - (date.month - 1) % unit.months, 1}.ToDays();
  }
  return zone.StartOfDay(days);
}

Result<NodePtr> BindTruncate(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const std::string name, call.Text(1));
  const Unit* unit = std::ranges::find(kUnits, name, &Unit::name);
  if (unit == std::end(kUnits)) {
    std::string known;
    for (const Unit& each : kUnits) known += (known.empty() ? "" : ", ") + std::string(each.name);
    return Status::TypeError("the unit must be one of ", known);
  }
  ARROW_ASSIGN_OR_RAISE(const NodePtr time,
                        call.Take(0, unit->nanos == kNanosPerDay ? kInstants : kClocks));
  ARROW_ASSIGN_OR_RAISE(const Clock clock, Clock::Of(*time->value_type()));
  const Kernel kernel = [unit, clock](const Operands& in) {
    const ArrayData& times = *in[0].data;
    const Counts counts(*times.type);
    return StoreEach(times.type, in, [&](int64_t i, uint8_t* out) {
      return counts.StoreNanos(StartOfUnit(clock.Read(times, i), *unit, clock.zone()), out);
    });
  };
  return call.graph.Apply({time->value_type(), kernel, true}, {time});
}

Result<NodePtr> BindToDate(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr time, call.Take(0, kInstants));
  ARROW_ASSIGN_OR_RAISE(const Clock clock, Clock::Of(*time->value_type()));
  const Kernel kernel = [clock](const Operands& in) {
    const Counts counts(*arrow::date32());
    return StoreEach(arrow::date32(), in, [&](int64_t i, uint8_t* out) {
      return counts.Store(clock.Read(*in[0].data, i).days, out);
    });
  };
  const bool can_fail = NanosPerCount(*time->value_type()) > 1000;
  return call.graph.Apply({arrow::date32(), kernel, can_fail}, {time});
}

int64_t MonthsLater(int64_t days, int64_t months) {
  const CivilDate date = CivilDate::FromDays(days);
  const auto first_of = [](int64_t month) {
    const int64_t year = FloorQuotient<int64_t>(month, 12);
    return CivilDate{year, static_cast<int>(month - 12 * year) + 1, 1}.ToDays();
  };
  const int64_t month = 12 * date.year + date.month - 1 + months;
  return std::min(first_of(month) + date.day, first_of(month + 1)) - 1;
}

Result<NodePtr> BindAddTime(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr time, call.Take(0, kInstants));
  ARROW_ASSIGN_OR_RAISE(const Clock clock, Clock::Of(*time->value_type()));
  const auto part = [&](const char* name) -> Result<int64_t> {
    ARROW_ASSIGN_OR_RAISE(const Data given, call.expr.Option(name, arrow::int32()));
    return given ? IntegerAt(*given, 0) : 0;
  };
  ARROW_ASSIGN_OR_RAISE(const int64_t years, part("years"));
  ARROW_ASSIGN_OR_RAISE(const int64_t more_months, part("months"));
  ARROW_ASSIGN_OR_RAISE(const int64_t days, part("days"));
  const int64_t months = 12 * years + more_months;
  if (months == 0 && days == 0) return time;
  const Kernel kernel = [=](const Operands& in) {
    const ArrayData& times = *in[0].data;
    const Counts counts(*times.type);
    const TimeZone& zone = clock.zone();
    return StoreEach(times.type, in, [&](int64_t i, uint8_t* out) {
      Clock::Reading shown = clock.Read(times, i);
      shown.days = (months ? MonthsLater(shown.days, months) : shown.days) + days;
      if (const auto instant = zone.ToInstant(shown.local()))
        return counts.StoreNanos(*instant, out);
      // A time that the zone skips comes as much later.
      const int64_t before = zone.OffsetAt((shown.local() - kNanosPerDay) / kNanosPerSecond);
      return counts.StoreNanos(shown.local() - before * kNanosPerSecond, out);
    });
  };
  return call.graph.Apply({time->value_type(), kernel, true}, {time});
}

Result<NodePtr> BindInZone(Call& call) {
  static const Domain timestamps{"a timestamp", [](Type::type id) { return id == Type::TIMESTAMP; },
                                 DefaultTimestamp};
  ARROW_ASSIGN_OR_RAISE(const NodePtr time, call.Take(0, timestamps));
  ARROW_ASSIGN_OR_RAISE(const std::string zone, call.Text(1));
  const auto unit = checked_cast<const arrow::TimestampType&>(*time->value_type()).unit();
  const TypePtr type = arrow::timestamp(unit, zone);
  ARROW_RETURN_NOT_OK(TimeZone::Of(*type));
  return call.graph.Apply({type, [type](const Operands& in) { return Retype(in[0].data, type); }},
                          {time});
}

Result<NodePtr> BindFormat(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr time, call.Take(0, kClocks));
  ARROW_ASSIGN_OR_RAISE(const Clock clock, Clock::Of(*time->value_type()));
  ARROW_ASSIGN_OR_RAISE(const std::string text, call.Text(1));
  ARROW_ASSIGN_OR_RAISE(const auto pattern, TimePattern::Make(text, false));
  const Kernel kernel = [pattern, clock](const Operands& in) -> Result<Data> {
    const Data& data = in[0].data;
    const std::string zone = ZoneName(*data->type).empty() ? "UTC" : ZoneName(*data->type);
    ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*data));
    TextWriter out;
    std::string one;
    for (int64_t i = 0; i < in.length; ++i) {
      one.clear();
      if (BitAt(valid, i)) {
        const Clock::Reading shown = clock.Read(*data, i);
        pattern.Format(shown.local(), shown.offset, zone, one);
      }
      out.Append(one);
      out.Close();
    }
    return out.Finish(arrow::utf8(), valid);
  };
  return call.graph.Apply({arrow::utf8(), kernel}, {time});
}

Result<Data> ParseTimes(const Operands& in, const TimePattern& pattern, const TypePtr& type,
                        const TimeZone& zone, bool lenient) {
  const LeafParser parser(*type);
  const bool is_local = type->id() == Type::TIMESTAMP && !pattern.has_zone();
  const auto parse = [&](int64_t i, uint8_t* out) -> Reason {
    const auto nanos = pattern.Parse(BytesAt(*in[0].data, i));
    if (!nanos) return "it does not match the pattern, or is no such time";
    if (is_local) return parser.StoreLocal(*nanos, zone, out);
    if (type->id() == Type::TIMESTAMP) return parser.StoreNanos(*nanos, out);
    const Nanos midnight = FloorQuotient<Nanos>(*nanos, kNanosPerDay) * kNanosPerDay;
    return parser.StoreNanos(arrow::is_date(type->id()) ? midnight : *nanos - midnight, out);
  };
  if (!lenient) return StoreEach(type, in, parse);
  Misfits misfits(in.length);
  ARROW_ASSIGN_OR_RAISE(const Data times,
                        StoreEach(type, in, [&](int64_t i, uint8_t* out) -> Reason {
                          misfits[i] = parse(i, out) != nullptr;
                          return nullptr;
                        }));
  return WithoutMisfits(times, misfits);
}

Result<NodePtr> BindParseTime(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr texts, call.Take(0, kTexts));
  ARROW_ASSIGN_OR_RAISE(const std::string text, call.Text(1));
  ARROW_ASSIGN_OR_RAISE(const auto pattern, TimePattern::Make(text, true));
  const TypePtr type = call.expr.type ? call.expr.type : DefaultTimestamp();
  if (!kClocks.holds(type->id()))
    return Status::TypeError(call.name(), " gives ", kClocks.name, ", and not ",
                             DescribeType(*type));
  ARROW_ASSIGN_OR_RAISE(const TimeZone* zone, TimeZone::Of(*type));
  const bool lenient = call.name() == "tryParseTime";
  const Kernel kernel = [=](const Operands& in) {
    return ParseTimes(in, pattern, type, *zone, lenient);
  };
  return call.graph.Apply({type, kernel, !lenient}, {texts});
}

}  // namespace

Functions TimeFunctions() {
  static constexpr Function kAll[] = {
      {"year", 1, 1, BindTimePart},       {"month", 1, 1, BindTimePart},
      {"day", 1, 1, BindTimePart},        {"weekday", 1, 1, BindTimePart},
      {"hour", 1, 1, BindTimePart},       {"minute", 1, 1, BindTimePart},
      {"second", 1, 1, BindTimePart},     {"truncate", 2, 2, BindTruncate},
      {"inZone", 2, 2, BindInZone},       {"format", 2, 2, BindFormat},
      {"parseTime", 2, 2, BindParseTime}, {"tryParseTime", 2, 2, BindParseTime},
      {"addTime", 2, 2, BindAddTime},     {"toDate", 1, 1, BindToDate}};
  return kAll;
}

}  // namespace nested_arrow
