// Why a value does not convert. Casts, readers and rows all give these same words.
#pragma once

namespace nested_arrow {

// Null if the value converts. Each of those below has one address, so they compare with ==.
using Reason = const char*;

inline constexpr char kOutOfRange[] = "it is out of range";
inline constexpr char kRounded[] = "it would be rounded";
inline constexpr char kTruncated[] = "it would be truncated";
inline constexpr char kTooManyDigits[] = "it has too many digits";
inline constexpr char kNotNumber[] = "it is not a number";
inline constexpr char kNotBoolean[] = "it is not true or false";
inline constexpr char kNotIso8601[] = "it is not ISO 8601";
inline constexpr char kNotMidnight[] = "it is not midnight in UTC";
inline constexpr char kFinerUnit[] = "it needs a finer unit";
inline constexpr char kSkippedTime[] = "the time zone skips that time";
inline constexpr char kNotUuid[] = "it is not a UUID";

}  // namespace nested_arrow
