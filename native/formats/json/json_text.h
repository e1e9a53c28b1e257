// Text fields that Arrow's `arrow.json` extension marks. Each value is one JSON value, which the
// reader keeps as text and the writer puts back as it is.
#pragma once

#include "values/types.h"

namespace nested_arrow {

class ValueParser;

FieldPtr JsonTextField(const std::string& name);

class JsonCompactor {
 public:
  JsonCompactor();
  ~JsonCompactor();

  // One JSON value without spaces, and with quotes around NaN and infinities. Nothing if `text` is
  // not one. The result is valid until the next call.
  std::optional<std::string_view> Compact(std::string_view text);

 private:
  bool IsOneValue(std::string_view text);

  std::unique_ptr<ValueParser> parser_;
  std::string buffer_;
};

}  // namespace nested_arrow
