#pragma once

#include "base/common.h"

namespace nested_arrow {

bool IsAscii(const uint8_t* bytes, int64_t size);

// The number of characters in valid UTF-8.
int64_t CountCharacters(std::string_view text);

// Text that is safe to show in a terminal: control characters, direction overrides and invalid
// bytes are escaped, and it is cut between characters, with "...", past `max_characters`.
std::string Printable(std::string_view text, int64_t max_characters = 200);

// The same in double quotes, with quotes and backslashes escaped too.
std::string Quoted(std::string_view text, int64_t max_characters = 200);

}  // namespace nested_arrow
