#include "formats/json/json_text.h"

#include "formats/json/boundaries.h"
#include "formats/json/value_parser.h"

namespace nested_arrow {

FieldPtr JsonTextField(const std::string& name) {
  return arrow::field(name, arrow::utf8(),
                      arrow::key_value_metadata({kExtensionNameKey}, {kJsonExtension}));
}

JsonCompactor::JsonCompactor() : parser_(std::make_unique<ValueParser>()) {}
JsonCompactor::~JsonCompactor() = default;

bool JsonCompactor::IsOneValue(std::string_view text) {
  try {
    parser_->Parse(text, [](JsonValue& value) {
      SkipValue(value, 0, Limits{.max_depth = kMaxTypeDepth - 2});
    });
  } catch (const Problem&) {
    return false;
  }
  return true;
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
