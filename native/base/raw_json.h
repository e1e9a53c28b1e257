// Small JSON documents, such as those in metadata, taken apart and put together as text.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// One value. A question that does not suit its kind, or broken text, gets an empty answer.
class RawJson {
 public:
  using Members = std::vector<std::pair<std::string, RawJson>>;

  explicit RawJson(std::string text = "") : text_(std::move(text)) {}
  static RawJson String(std::string_view value);
  static RawJson Integer(int64_t value) { return RawJson(std::to_string(value)); }
  static RawJson Boolean(bool value) { return RawJson(value ? "true" : "false"); }
  static RawJson Array(const std::vector<RawJson>& items);
  static RawJson Object(const Members& members);

  const std::string& text() const { return text_; }
  bool missing() const { return text_.empty(); }

  std::optional<std::string> string() const;
  std::vector<RawJson> items() const;
  Members members() const;
  RawJson operator[](std::string_view key) const;

  // The object with a member set, or removed if `value` is missing.
  RawJson With(const std::string& key, const RawJson& value) const;

 private:
  std::string text_;
};

}  // namespace nested_arrow
