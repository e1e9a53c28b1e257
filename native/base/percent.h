// Percent escapes, as in Hive's folders, URIs and our own records.
#pragma once

#include "base/common.h"

namespace nested_arrow {

std::string PercentEncoded(std::string_view text, bool (*is_plain)(char));
// A percent sign that starts no escape stands for itself, and so does a plus.
std::string PercentDecoded(std::string_view text);

// Any bytes as a JSON string, whose value PercentDecoded takes. A file's name need not be UTF-8.
std::string BytesAsJson(std::string_view bytes);

// A JSON array of what `to_json` gives for each item.
std::string JsonList(const auto& items, const auto& to_json) {
  std::string list = "[";
  for (const auto& item : items) list.append(list.size() > 1 ? "," : "").append(to_json(item));
  return list + "]";
}

}  // namespace nested_arrow
