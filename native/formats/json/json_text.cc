#include "formats/json/json_text.h"

#include "formats/json/boundaries.h"
#include "formats/json/parser.h"

namespace nested_arrow {

FieldPtr JsonTextField(const std::string& name) {
  return arrow::field(name, arrow::utf8(),
                      arrow::key_value_metadata({kExtensionNameKey}, {kJsonExtension}));
}

JsonCompactor::JsonCompactor() : parser_(std::make_unique<RecordParser>()) {}
JsonCompactor::~JsonCompactor() = default;

// The parser takes only objects, so the text becomes the one member of one.
bool JsonCompactor::IsOneValue(std::string_view text) {
  const size_t size = buffer_.assign("{\"\":").append(text).append("}").size();
  buffer_.append(simdjson::SIMDJSON_PADDING, ' ');
  int64_t members = 0;
  try {
    parser_->Parse({buffer_.data(), size}, [&](JsonValue& root) {
      ForEachField(root, [&](JsonKey, JsonValue& member) {
        SkipValue(member, 0, Limits{.max_depth = kMaxTypeDepth - 2});
        ++members;
      });
    });
  } catch (const Problem&) {
    return false;
  }
  return members == 1;
}

std::optional<std::string_view> JsonCompactor::Compact(std::string_view text) {
  if (!IsOneValue(text)) return std::nullopt;
  buffer_.clear();
  for (size_t size; !text.empty(); text.remove_prefix(size)) {
    size = text[0] == '"' ? ValueSize(text) : 1;
    if (text[0] == 'N' || text[0] == 'I' || text.starts_with("-I")) {
      size = text.find_first_of("Ny", 1) + 1;
      (buffer_ += '"').append(text, 0, size) += '"';
    } else if (!IsSpace(text[0])) {
      buffer_.append(text, 0, size);
    }
  }
  return buffer_;
}

}  // namespace nested_arrow
