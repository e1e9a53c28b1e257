#include "formats/parquet/int96.h"

#include "base/bits.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

constexpr int64_t kJulianDayOfEpoch = 2440588;
constexpr int64_t kMicrosPerDay = 86'400'000'000;

int64_t NanosOfDay(const parquet::Int96& value) { return LoadUnaligned<int64_t>(&value); }

std::optional<int64_t> ToUnit(const parquet::Int96& value, arrow::TimeUnit::type unit) {
  const int64_t days = static_cast<int32_t>(value.value[2]) - kJulianDayOfEpoch;
  const int64_t nanos = NanosOfDay(value);
  if (unit == arrow::TimeUnit::MICRO) {
    if (nanos % 1000 != 0) return std::nullopt;
    // Spark lets far years wrap on the way in, so wrapping again is what restores them.
    return static_cast<uint64_t>(days) * kMicrosPerDay + static_cast<uint64_t>(nanos / 1000);
  }
  const __int128 exact = static_cast<__int128>(days) * kMicrosPerDay * 1000 + nanos;
  if (exact != static_cast<int64_t>(exact)) return std::nullopt;
  return static_cast<int64_t>(exact);
}

}  // namespace

arrow::TimeUnit::type ChooseInt96Unit(parquet::ParquetFileReader& file, int column) {
  constexpr int64_t kSampleSize = 1 << 20, kStep = 4096;
  int64_t seen = 0;
  for (int group = 0; group < file.metadata()->num_row_groups() && seen < kSampleSize; ++group) {
    Int96Column reader(*file.RowGroup(group), column);
    for (int64_t count = kStep; count == kStep && seen < kSampleSize; seen += count) {
      const auto values = reader.Read(kStep);
      for (const auto& value : values) {
        if (NanosOfDay(value) % 1000 != 0) return arrow::TimeUnit::NANO;
      }
      count = values.size();
    }
  }
  return arrow::TimeUnit::MICRO;
}

Int96Column::Int96Column(parquet::RowGroupReader& group, int column)
    : reader_(std::static_pointer_cast<parquet::Int96Reader>(group.Column(column))) {}

std::vector<parquet::Int96> Int96Column::Read(int64_t count) {
  std::vector<parquet::Int96> values(count);
  std::vector<int16_t> definitions(count), repetitions(count);
  int64_t done = 0;
  for (int64_t read = 0; done < count; done += read) {
    if (!reader_->ReadBatch(count - done, definitions.data(), repetitions.data(),
                            values.data() + done, &read)) {
      break;
    }
  }
  values.resize(done);
  return values;
}

Status Int96Column::Refill(ArrayData& leaf, const std::string& path) {
  const int64_t count = leaf.length - leaf.GetNullCount();
  const auto values = Read(count);
  if (leaf.type->id() != Type::TIMESTAMP || std::ssize(values) != count) {
    return Status::Invalid("an INT96 column does not match its description");
  }
  const auto unit = checked_cast<const arrow::TimestampType&>(*leaf.type).unit();
  const Validity valid(leaf);
  auto value = values.begin();
  for (int64_t i = 0; i < leaf.length; ++i) {
    if (!valid[i]) continue;
    const auto converted = ToUnit(*value++, unit);
    if (!converted) {
      return Status::CapacityError(
          "an INT96 timestamp in ", DescribePath(path),
          unit == arrow::TimeUnit::MICRO
              ? " has digits below the microsecond; pass int96Unit: 'ns'"
              : " is out of the range of nanoseconds; pass int96Unit: 'us'",
          ", or give each field its unit in a schema");
    }
    leaf.GetMutableValues<int64_t>(1)[i] = *converted;
  }
  return Status::OK();
}

}  // namespace nested_arrow
