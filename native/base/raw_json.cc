#include "base/raw_json.h"

#include <simdjson.h>

#include "base/text.h"

namespace nested_arrow {
namespace {

// Calls `use` with the value of `text`, if it is a `T`.
template <typename T, typename Use>
void Parse(const std::string& text, Use&& use) {
  simdjson::dom::parser parser;
  T value;
  if (parser.parse(text).get(value) == simdjson::SUCCESS) use(value);
}

RawJson Spelled(simdjson::dom::element element) { return RawJson(simdjson::minify(element)); }

}  // namespace

RawJson RawJson::String(std::string_view value) {
  std::string text;
  AppendJsonString(value, text);
  return RawJson(std::move(text));
}

RawJson RawJson::Array(const std::vector<RawJson>& items) {
  std::string text = "[";
  for (const auto& item : items) text.append(text.size() > 1 ? "," : "").append(item.text_);
  return RawJson(text + "]");
}

RawJson RawJson::Object(const Members& members) {
  std::string text = "{";
  for (const auto& [key, value] : members) {
    if (value.missing()) continue;
    if (text.size() > 1) text += ',';
    AppendJsonString(key, text);
    text.append(":").append(value.text_);
  }
  return RawJson(text + "}");
}

std::optional<std::string> RawJson::string() const {
  std::optional<std::string> out;
  Parse<std::string_view>(text_, [&](std::string_view value) { out = value; });
  return out;
}

std::vector<RawJson> RawJson::items() const {
  std::vector<RawJson> out;
  Parse<simdjson::dom::array>(text_, [&](simdjson::dom::array array) {
    for (const auto item : array) out.push_back(Spelled(item));
  });
  return out;
}

RawJson::Members RawJson::members() const {
  Members out;
  Parse<simdjson::dom::object>(text_, [&](simdjson::dom::object object) {
    for (const auto member : object) out.emplace_back(member.key, Spelled(member.value));
  });
  return out;
}

RawJson RawJson::operator[](std::string_view key) const {
  RawJson out;
  Parse<simdjson::dom::object>(text_, [&](simdjson::dom::object object) {
    simdjson::dom::element value;
    if (object[key].get(value) == simdjson::SUCCESS) out = Spelled(value);
  });
  return out;
}

RawJson RawJson::With(const std::string& key, const RawJson& value) const {
  Members all = members();
  const auto found = std::ranges::find(all, key, &Members::value_type::first);
  (found == all.end() ? all.emplace_back(key, value) : *found).second = value;
  return Object(all);
}

}  // namespace nested_arrow
