// The offsets of a time zone in any year, as the runtime's Intl has them.
#pragma once

#include "base/iso8601.h"

namespace nested_arrow {

class TimeZone {
 public:
  // The zone of a timestamp, and UTC for any other type. An unknown name is a TypeError. The first
  // call for a name may wait for JS, so make it when a plan is bound. The result lives for ever.
  static Result<const TimeZone*> Of(const DataType& type);

  // In seconds: what a clock in the zone is ahead of UTC, at a second since 1970.
  int64_t OffsetAt(Nanos second) const;

  // What a clock in the zone shows at an instant.
  Nanos ToLocal(Nanos instant) const;
  // The first instant at which a clock shows `local`, or nothing if the zone skips that time.
  std::optional<Nanos> ToInstant(Nanos local) const;
  // The first instant of a local day, which is later than midnight if the zone skips that.
  Nanos StartOfDay(int64_t days) const;

  bool is_utc() const { return offsets_.size() == 1 && offsets_[0] == 0; }

 private:
  static Result<TimeZone> Load(const std::string& name);

  // Each offset holds from its start. The first also holds for all time before.
  std::vector<int64_t> starts_{0}, offsets_{0};
};

// Empty unless it is a timestamp with a zone.
const std::string& ZoneName(const DataType& type);

}  // namespace nested_arrow
