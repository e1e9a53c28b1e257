// Parquet's INTERVAL is twelve bytes: unsigned counts of months, days and milliseconds. Pages are
// encoded and decoded as those bytes, which are exchanged here for Arrow's intervals.
#pragma once

#include "base/common.h"

namespace nested_arrow {

inline TypePtr StoredIntervalType() { return arrow::fixed_size_binary(12); }

// `data` is concealed. Fails, by path, on an interval that the bytes cannot hold.
Result<Data> WithIntervalsAsBytes(const Data& data);

// Converts `decoded`, which is at `path`, to `type`. It has bytes wherever that has an interval.
Result<Data> ConvertDecoded(const Data& decoded, const TypePtr& type, const std::string& path = "");

}  // namespace nested_arrow
