#pragma once

#include "base/common.h"

namespace nested_arrow {

// The bytes of the character of valid UTF-8 that starts with this one.
inline size_t SizeOfCharacter(uint8_t lead) {
  return lead < 0x80 ? 1 : lead < 0xE0 ? 2 : 3 + (lead >= 0xF0);
}

// Of one character of valid UTF-8.
uint32_t CodePoint(std::string_view character);

bool IsAscii(const uint8_t* bytes, int64_t size);

// The number of characters in valid UTF-8.
int64_t CountCharacters(std::string_view text);

// Text that is safe to show in a terminal: control characters, direction overrides and invalid
// bytes are escaped, and it is cut between characters, with "...", past `max_characters`.
std::string Printable(std::string_view text, int64_t max_characters = 200);

// The same in double quotes, with quotes and backslashes escaped too.
std::string Quoted(std::string_view text, int64_t max_characters = 200);

// Appends `text` as a JSON string, quotes included.
void AppendJsonString(std::string_view text, std::string& out);
inline std::string JsonString(std::string_view text) {
  std::string json;
  AppendJsonString(text, json);
  return json;
}

// A name that is there twice, if there is one. It sorts long lists.
std::optional<std::string_view> FindRepeated(std::vector<std::string_view>& names);

int64_t CountLineFeeds(std::string_view text);

}  // namespace nested_arrow
