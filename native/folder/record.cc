#include "folder/record.h"

#include <arrow/util/string.h>
#include <simdjson.h>

#include "base/percent.h"
#include "base/text.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

// A record must not lead whoever finishes it out of its folder, or to the folder itself.
bool StaysInside(std::string_view name) {
  const auto names = arrow::internal::SplitString(name, '/');
  return name.find_first_not_of("./") != name.npos && !std::ranges::count(names, "..") &&
         name.find('\0') == name.npos;
}

std::optional<CommitRecord> ParseRecord(const std::string& text) try {
  simdjson::dom::parser parser;
  const simdjson::dom::element json = parser.parse(text);
  // Format version 2 has no number, no escapes and no markers, and reuses names.
  const bool is_version_2 = json["format"].error() == simdjson::NO_SUCH_FIELD;
  if (!is_version_2 && int64_t(json["format"]) != 3) return std::nullopt;
  bool is_sound = true;
  const auto name_of = [&](std::string_view given) {
    const std::string name = is_version_2 ? std::string(given) : PercentDecoded(given);
    is_sound &= StaysInside(name);
    return name;
  };
  CommitRecord record{.overwrites = is_version_2 || bool(json["overwrites"])};
  for (const auto add : simdjson::dom::array(json["add"])) {
    const std::string staged = name_of(add["staged"]);
    is_sound &= IsTemporary(staged.substr(0, staged.find('/')));
    record.add.push_back({staged, name_of(add["name"]), int64_t(add["size"])});
  }
  for (const auto name : simdjson::dom::array(json["remove"]))
    record.remove.push_back(name_of(name));
  if (!is_version_2) {
    record.lock_stamp = PercentDecoded(json["lock"]);
    for (const auto marker : simdjson::dom::array(json["markers"]))
      record.markers.push_back({name_of(marker["name"]), PercentDecoded(marker["content"])});
  }
  return is_sound ? std::optional(std::move(record)) : std::nullopt;
} catch (const simdjson::simdjson_error&) {
  return std::nullopt;
}

}  // namespace

std::string CommitRecord::ToJson() const {
  const auto add_json = [](const FileMove& file) {
    return "{\"name\":" + BytesAsJson(file.to) + ",\"staged\":" + BytesAsJson(file.from) +
           ",\"size\":" + std::to_string(file.size) + "}";
  };
  const auto marker_json = [](const Marker& marker) {
    return "{\"name\":" + BytesAsJson(marker.name) + ",\"content\":" + BytesAsJson(marker.content) +
           "}";
  };
  return "{\"format\":3,\"add\":" + JsonList(add, add_json) +
         ",\"remove\":" + JsonList(remove, BytesAsJson) +
         ",\"markers\":" + JsonList(markers, marker_json) + ",\"lock\":" + BytesAsJson(lock_stamp) +
         ",\"overwrites\":" + (overwrites ? "true}" : "false}");
}

Result<std::optional<CommitRecord>> CommitRecord::Read(const Place& file, const Entry* listed) {
  if (listed && listed->size == 0) return std::nullopt;
  ARROW_ASSIGN_OR_RAISE(const auto bytes, file.store->Open(file.path, listed));
  ARROW_ASSIGN_OR_RAISE(const std::string text, ReadText(*bytes));
  if (text.empty()) return std::nullopt;
  if (auto record = ParseRecord(text)) return record;
  return Status::Invalid("cannot read ", Printable(file.path, 1000),
                         ": it is no record of a commit; remove it");
}

}  // namespace nested_arrow
