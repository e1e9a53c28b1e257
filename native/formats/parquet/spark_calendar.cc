#include "formats/parquet/spark_calendar.h"

#include "base/bits.h"
#include "base/text.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

constexpr const char* kVersionKey = "org.apache.spark.version";
constexpr const char* kLegacyDatesKey = "org.apache.spark.legacyDateTime";
constexpr const char* kLegacyInt96Key = "org.apache.spark.legacyINT96";
constexpr const char* kZoneKey = "org.apache.spark.timeZone";

constexpr int64_t kFirstGregorianDay = -141427;
constexpr int64_t kFirstDayOf1900 = -25567;

int64_t FloorDivide(int64_t value, int64_t divisor) {
  return value / divisor - (value % divisor < 0);
}

// What to add to a day of the hybrid calendar for the Gregorian day of the same name.
int64_t GregorianShift(int64_t day) {
  if (day >= kFirstGregorianDay) return 0;
  constexpr int64_t kJulianMarchOfYearZero = -719470;
  // Of years that start in March, so that a leap day ends one.
  const int64_t year = FloorDivide(4 * (day - kJulianMarchOfYearZero) + 3, 4 * 365 + 1);
  return 2 - FloorDivide(year, 100) + FloorDivide(year, 400);
}

int64_t UnitsPerDay(const DataType& timestamp) {
  constexpr int64_t kPerSecond[] = {1, 1000, 1'000'000, 1'000'000'000};
  return 86400 * kPerSecond[checked_cast<const arrow::TimestampType&>(timestamp).unit()];
}

bool IsUtc(std::string_view zone) {
  if (zone.starts_with("Etc/")) zone.remove_prefix(4);
  constexpr std::string_view kNames[] = {"UTC",   "GMT",   "Z",         "UT",        "UCT",
                                         "Zulu",  "GMT0",  "Universal", "Greenwich", "+00:00",
                                         "GMT+0", "GMT-0", "GMT+00:00", "UTC+00:00"};
  return std::ranges::find(kNames, zone) != std::end(kNames);
}

}  // namespace

SparkCalendar::SparkCalendar(const arrow::KeyValueMetadata& footer) {
  const auto version = footer.Get(kVersionKey);
  // Spark too compares its versions as text.
  const auto before = [&](const char* first) { return version.ok() && *version < first; };
  written_by_spark_ = version.ok() || footer.Contains("org.apache.spark.sql.parquet.row.metadata");
  legacy_version_ = before("3.1.0");
  legacy_dates_ = before("3.0.0") || footer.Contains(kLegacyDatesKey);
  legacy_int96_ = legacy_version_ || footer.Contains(kLegacyInt96Key);
  zone_ = footer.Get(kZoneKey).ValueOr("");
  if (IsUtc(zone_)) zone_.clear();
}

bool SparkCalendar::IsLegacy(const parquet::ColumnDescriptor& column) const {
  if (column.physical_type() == parquet::Type::INT96) return legacy_int96_;
  const parquet::LogicalType& logical = *column.logical_type();
  // Timestamps without a zone came to Spark after the change of calendar.
  const bool instant =
      logical.is_timestamp() &&
      static_cast<const parquet::TimestampLogicalType&>(logical).is_adjusted_to_utc();
  return legacy_dates_ && (logical.is_date() || instant);
}

Status SparkCalendar::Rebase(ArrayData& leaf, const std::string& path) const {
  if (leaf.type->id() == Type::DATE32) {
    for (int32_t& day : std::span(leaf.GetMutableValues<int32_t>(1), leaf.length)) {
      day += GregorianShift(day);
    }
    return Status::OK();
  }
  const int64_t per_day = UnitsPerDay(*leaf.type);
  const Validity valid(leaf);
  int64_t* values = leaf.GetMutableValues<int64_t>(1);
  for (int64_t i = 0; i < leaf.length; ++i) {
    if (values[i] >= kFirstDayOf1900 * per_day || !valid[i]) continue;
    // Before 1900, Java's two calendars also disagree on the offsets of zones.
    if (!zone_.empty()) {
      return Status::NotImplemented(
          DescribePath(path), " has a timestamp before 1900 in Spark's legacy calendar for ",
          Quoted(zone_), ", which can be converted only for UTC; leave it out with select(), or ",
          "have Spark write the file with its rebase modes set to CORRECTED");
    }
    values[i] += GregorianShift(FloorDivide(values[i], per_day)) * per_day;
  }
  return Status::OK();
}

Metadata SparkCalendar::WithoutLegacyKeys(const Metadata& metadata) const {
  if (!metadata || !(legacy_dates_ || legacy_int96_)) return metadata;
  const auto kept = metadata->Copy();
  for (const char* key : {kLegacyDatesKey, kLegacyInt96Key, kZoneKey})
    ARROW_UNUSED(kept->Delete(key));
  if (legacy_version_) ARROW_UNUSED(kept->Delete(kVersionKey));
  return kept;
}

}  // namespace nested_arrow
