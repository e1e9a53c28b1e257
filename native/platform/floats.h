// std::from_chars for floats, which Apple's library has only from macOS 26 on.
#pragma once

#include <charconv>

namespace nested_arrow {

#if defined(__APPLE__)
std::from_chars_result FloatFromChars(const char* first, const char* last, double& value);
#else
inline std::from_chars_result FloatFromChars(const char* first, const char* last, double& value) {
  return std::from_chars(first, last, value);
}
#endif

}  // namespace nested_arrow
