#include "base/text.h"

#include <arrow/util/utf8.h>

#include <cstdio>

#include "base/simd.h"

namespace nested_arrow {
namespace {

// The size of the character that `text` starts with, or 0 if it is not valid UTF-8.
size_t CharacterSize(std::string_view text) {
  if (static_cast<uint8_t>(text[0]) < 0x80) return 1;
  const size_t size = SizeOfCharacter(text[0]);
  return size <= text.size() && arrow::util::ValidateUTF8(text.substr(0, size)) ? size : 0;
}

bool IsControl(uint32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::string Escape(const char* format, uint32_t code) {
  char text[12];
  std::snprintf(text, sizeof(text), format, code);
  return text;
}

std::string ShowCharacter(std::string_view character, bool quoted) {
  const uint32_t code = CodePoint(character);
  if (code == '\n') return "\\n";
  if (code == '\r') return "\\r";
  if (code == '\t') return "\\t";
  if (IsControl(code)) return Escape("\\u%04x", code);
  if (quoted && (code == '"' || code == '\\')) return Escape("\\%c", code);
  return std::string(character);
}

std::string Show(std::string_view text, int64_t budget, bool quoted) {
  std::string out;
  while (!text.empty()) {
    const size_t size = CharacterSize(text);
    const std::string shown = size ? ShowCharacter(text.substr(0, size), quoted)
                                   : Escape("\\x%02x", static_cast<uint8_t>(text[0]));
    budget -= CountCharacters(shown);
    if (budget < 0) return out + "...";
    out += shown;
    text.remove_prefix(std::max<size_t>(size, 1));
  }
  return out;
}

}  // namespace

uint32_t CodePoint(std::string_view character) {
  uint32_t code = static_cast<uint8_t>(character[0]);
  if (character.size() > 1) code &= 0xFF >> (character.size() + 1);
  for (char byte : character.substr(1)) code = code << 6 | (byte & 0x3F);
  return code;
}

bool IsAscii(const uint8_t* bytes, int64_t size) {
  constexpr int64_t kStretch = 4 << 10;
  uint8_t seen = 0;
  for (int64_t i = 0; i < size && seen < 0x80;) {
    for (const int64_t end = std::min(i + kStretch, size); i < end; ++i) seen |= bytes[i];
  }
  return seen < 0x80;
}

int64_t CountCharacters(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

std::string Printable(std::string_view text, int64_t max_characters) {
  return Show(text, max_characters, false);
}

std::string Quoted(std::string_view text, int64_t max_characters) {
  return '"' + Show(text, max_characters, true) + '"';
}

void AppendJsonString(std::string_view text, std::string& out) {
  out += '"';
  for (const char byte : text) {
    if (byte == '"' || byte == '\\') out += '\\';
    if (static_cast<uint8_t>(byte) < 0x20) {
      out += ShowCharacter({&byte, 1}, true);
    } else {
      out += byte;
    }
  }
  out += '"';
}

std::optional<std::string_view> FindRepeated(std::vector<std::string_view>& names) {
  constexpr size_t kFew = 16;
  const bool sorted = names.size() > kFew;
  if (sorted) std::ranges::sort(names);
  for (size_t i = 1; i < names.size(); ++i) {
    for (size_t j = sorted ? i - 1 : 0; j < i; ++j) {
      if (names[i] == names[j]) return names[i];
    }
  }
  return std::nullopt;
}

int64_t CountLineFeeds(std::string_view text) {
  return CountWhere(text.size(), [bytes = text.data()](size_t i) { return bytes[i] == '\n'; });
}

}  // namespace nested_arrow
