#include "values/time_zone.h"

#include <arrow/util/string.h>

#include "base/runtime_tables.h"
#include "base/text.h"

namespace nested_arrow {
namespace {

constexpr int64_t kSecondsPerDay = 86'400;

// The runtime's table ends with these years, which have every calendar that a year can have.
constexpr int64_t kFirstModelYear = 2101, kModelYearsEnd = 2129;

int64_t NewYear(int64_t year) { return CivilDate{year, 1, 1}.ToDays(); }

// The same time of the same day, in a model year that is as long and starts on the same weekday.
int64_t InModelYear(Nanos second) {
  const auto calendar_of = [](int64_t year) {
    return WeekdayOf(NewYear(year)) - 1 + 7 * (NewYear(year + 1) - NewYear(year) - 365);
  };
  static const auto kModels = [&] {
    std::array<int64_t, 14> new_years{};
    for (int64_t year = kFirstModelYear; year < kModelYearsEnd; ++year)
      new_years[calendar_of(year)] = NewYear(year);
    return new_years;
  }();
  const int64_t year = CivilDate::FromDays(second / kSecondsPerDay).year;
  return second - Nanos{NewYear(year) - kModels[calendar_of(year)]} * kSecondsPerDay;
}

// In seconds, for a name such as +02:00, -0330 or UTC.
std::optional<int64_t> FixedOffset(const std::string& name) {
  if (name.empty() || name == "UTC" || name == "Z") return 0;
  if (name[0] != '+' && name[0] != '-') return std::nullopt;
  const auto instant = ParseInstant("1970-01-01T00:00" + name);
  return instant ? std::optional<int64_t>(-*instant / kNanosPerSecond) : std::nullopt;
}

}  // namespace

const std::string& ZoneName(const DataType& type) {
  static const auto* none = new std::string;
  if (type.id() != Type::TIMESTAMP) return *none;
  return checked_cast<const arrow::TimestampType&>(type).timezone();
}

Result<TimeZone> TimeZone::Load(const std::string& name) {
  TimeZone zone;
  if (const auto offset = FixedOffset(name)) {
    zone.offsets_ = {*offset};
    return zone;
  }
  ARROW_ASSIGN_OR_RAISE(const RuntimeTable pairs, AskRuntime("time zone", name));
  if (pairs.empty()) {
    return Status::TypeError("no time zone ", Quoted(name),
                             " is known; give one such as 'Europe/Paris' or '+02:00'");
  }
  zone.starts_.clear();
  zone.offsets_.clear();
  for (size_t i = 0; i < pairs.size(); i += 2) {
    zone.starts_.push_back(pairs[i]);
    zone.offsets_.push_back(pairs[i + 1]);
  }
  return zone;
}

Result<const TimeZone*> TimeZone::Of(const DataType& type) {
  struct Known {
    std::mutex mutex;
    std::unordered_map<std::string, TimeZone> zones;
  };
  // Never destroyed, since threads may outlive the statics.
  static auto* known = new Known;
  const std::string& name = ZoneName(type);
  // Intl takes any letter case, and each must not get a table of its own.
  const std::string key = arrow::internal::AsciiToLower(name);
  std::unique_lock lock(known->mutex);
  if (const auto found = known->zones.find(key); found != known->zones.end()) return &found->second;
  // The JS thread that is to answer may itself be about to look for a zone.
  lock.unlock();
  ARROW_ASSIGN_OR_RAISE(TimeZone zone, Load(name));
  lock.lock();
  return &known->zones.try_emplace(key, std::move(zone)).first->second;
}

int64_t TimeZone::OffsetAt(Nanos second) const {
  if (second < starts_[0] || offsets_.size() == 1) return offsets_[0];
  static const int64_t kTableEnd = NewYear(kModelYearsEnd) * kSecondsPerDay;
  const int64_t listed = second < kTableEnd ? static_cast<int64_t>(second) : InModelYear(second);
  return offsets_[std::ranges::upper_bound(starts_, listed) - starts_.begin() - 1];
}

Nanos TimeZone::ToLocal(Nanos instant) const {
  return instant + OffsetAt(FloorQuotient<Nanos>(instant, kNanosPerSecond)) * kNanosPerSecond;
}

std::optional<Nanos> TimeZone::ToInstant(Nanos local) const {
  const Nanos second = FloorQuotient<Nanos>(local, kNanosPerSecond);
  // An offset is less than a day, and two changes are further apart than two.
  for (const int64_t shift : {-kSecondsPerDay, kSecondsPerDay}) {
    const int64_t offset = OffsetAt(second + shift);
    if (OffsetAt(second - offset) == offset) return local - offset * kNanosPerSecond;
  }
  return std::nullopt;
}

Nanos TimeZone::StartOfDay(int64_t days) const {
  if (is_utc()) return Nanos{days} * kNanosPerDay;
  if (const auto instant = ToInstant(Nanos{days} * kNanosPerDay)) return *instant;
  // The day starts with the change of offset, which is looked for by halves.
  Nanos before = Nanos{days - 1} * kSecondsPerDay, after = Nanos{days + 1} * kSecondsPerDay;
  const int64_t earlier = OffsetAt(before);
  while (after - before > 1) {
    const Nanos middle = before + (after - before) / 2;
    (OffsetAt(middle) == earlier ? before : after) = middle;
  }
  return after * kNanosPerSecond;
}

}  // namespace nested_arrow
