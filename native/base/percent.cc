#include "base/percent.h"

#include <arrow/util/string.h>

namespace nested_arrow {

std::string PercentEncoded(std::string_view text, bool (*is_plain)(char)) {
  std::string out;
  for (const char& byte : text)
    out += is_plain(byte) ? std::string(1, byte) : "%" + arrow::HexEncode(&byte, 1);
  return out;
}

std::string PercentDecoded(std::string_view text) {
  std::string out;
  for (size_t i = 0; i < text.size(); ++i) {
    const bool escaped = text[i] == '%' && i + 2 < text.size() &&
                         std::isxdigit(text[i + 1] & 0xFF) && std::isxdigit(text[i + 2] & 0xFF);
    out += escaped ? static_cast<char>(std::stoi(std::string(text.substr(i + 1, 2)), nullptr, 16))
                   : text[i];
    if (escaped) i += 2;
  }
  return out;
}

std::string BytesAsJson(std::string_view bytes) {
  const auto is_plain = [](char byte) {
    return byte >= ' ' && byte <= '~' && !std::strchr("%\"\\", byte);
  };
  return '"' + PercentEncoded(bytes, is_plain) + '"';
}

}  // namespace nested_arrow
