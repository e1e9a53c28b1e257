// Why a value does not convert. Casts, readers and rows all give these same words.
#pragma once

namespace nested_arrow {

// Null if the value converts.
using Reason = const char*;

constexpr Reason kOutOfRange = "it is out of range";
constexpr Reason kRounded = "it would be rounded";
constexpr Reason kTruncated = "it would be truncated";
constexpr Reason kTooManyDigits = "it has too many digits";
constexpr Reason kNotNumber = "it is not a number";
constexpr Reason kNotBoolean = "it is not true or false";
constexpr Reason kNotIso8601 = "it is not ISO 8601";
constexpr Reason kNotMidnight = "it is not midnight in UTC";
constexpr Reason kFinerUnit = "it needs a finer unit";
constexpr Reason kSkippedTime = "the time zone skips that time";
constexpr Reason kNotUuid = "it is not a UUID";

}  // namespace nested_arrow
