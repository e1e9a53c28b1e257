// simdjson's On-Demand parser, with its errors as exceptions and with the numbers that it refuses:
// very large ones, NaN and Infinity. It validates only what is visited, so visit everything.
#pragma once

#include <simdjson.h>

#include "base/exact_number.h"
#include "formats/source.h"

namespace nested_arrow {

using JsonValue = simdjson::ondemand::value;

// Thrown to give up on a record. Each container that it passes through adds to its path.
struct Problem {
  enum Kind {
    kBroken,
    kMisfit,
    // A repeated key, or several records on a line. Screening mends these.
    kIrregular,
    kFatal
  };
  Kind kind;
  Status cause;
  std::string path;

  void Within(std::string_view key) { path = "." + std::string(key) + path; }
  void Within(int64_t index) { path = "[" + std::to_string(index) + "]" + path; }
};

[[noreturn]] void ThrowBroken(simdjson::error_code error);
[[noreturn]] void ThrowFatal(Status cause);
[[noreturn]] void ThrowIrregular();

inline void OrThrow(const Status& status) {
  if (!status.ok()) [[unlikely]]
    ThrowFatal(status);
}

template <typename T>
[[gnu::always_inline]] inline T OrThrow(simdjson::simdjson_result<T>&& result) {
  if (result.error()) [[unlikely]]
    ThrowBroken(result.error());
  return std::move(result).value_unsafe();
}

// The first character of a value, which tells its kind.
inline char Lead(JsonValue& value) { return value.raw_json_token()[0]; }
// The text of a scalar.
std::string_view Token(JsonValue& value);

inline void ReadNull(JsonValue& value) {
  if (!OrThrow(value.is_null())) ThrowBroken(simdjson::N_ATOM_ERROR);
}

struct JsonNumber {
  enum Kind { kInt64, kLargeInteger, kReal };
  Kind kind;
  int64_t integer = 0;
  double real = 0;
  // False for an integer that `real` rounds.
  bool exact = true;
};

// Whether a string is "NaN", "Infinity" or "-Infinity", which stand for those among numbers.
inline bool IsQuotedNonFinite(JsonValue& value) {
  const char first = value.raw_json_token()[1];
  if (first != 'N' && first != 'I' && first != '-') return false;
  const std::string_view token = Token(value);
  return token == "\"NaN\"" || token == "\"Infinity\"" || token == "\"-Infinity\"";
}

JsonNumber ReadNumber(JsonValue& value);
// The slow way, which takes any token and throws if it is not a number.
JsonNumber ReadUnusualNumber(std::string_view token);

// Whether `value`, read as `number`, is an integer that is not a spelling of its nearest float64.
inline bool LosesDigitsAsFloat(const JsonNumber& number, JsonValue& value) {
  return !number.exact && !SpellsFloat(Token(value), number.real);
}

// The key of a member whose value has not been read yet.
class JsonKey {
 public:
  JsonKey(const char* raw, const JsonValue& value) : raw_(raw), value_(&value) {}

  // The input from just after the opening quote.
  const char* raw() const { return raw_; }
  std::string_view Escaped() const { return AsField().escaped_key(); }
  // Call it at most once. The result is valid until the next record is parsed.
  std::string_view Read() const;

 private:
  simdjson::ondemand::field AsField() const {
    simdjson::ondemand::field field;
    field.first = reinterpret_cast<const uint8_t*>(raw_);
    field.second = *value_;
    return field;
  }

  const char* raw_;
  const JsonValue* value_;
};

// Calls `visit(JsonKey, JsonValue&)`. simdjson's own field is taken apart here so that it can stay
// in registers: copying it through memory stalls the processor at every member.
template <typename Visit>
[[gnu::always_inline]] inline void ForEachField(JsonValue& value, Visit&& visit) {
  for (auto field : OrThrow(value.get_object())) {
    if (field.error()) [[unlikely]]
      ThrowBroken(field.error());
    JsonValue member = field.value_unsafe().second;
    visit(JsonKey(field.value_unsafe().first.raw(), member), member);
  }
}

template <typename Visit>
[[gnu::always_inline]] inline void ForEachItem(JsonValue& value, Visit&& visit) {
  for (auto result : OrThrow(value.get_array())) {
    JsonValue item = OrThrow(std::move(result));
    visit(item);
  }
}

// Validates a value that is `depth` containers deep, and returns its text.
std::string_view SkipValue(JsonValue& value, int64_t depth, const Limits& limits);

class RecordParser {
 public:
  // Calls `visit(JsonValue&)` with the object that `text`, which is padded, must be.
  template <typename Visit>
  void Parse(std::string_view text, Visit&& visit) {
    JsonValue root = Start(text);
    visit(root);
    if (!document_.at_end()) ThrowIrregular();
  }

  // After a Problem, how far into `text` the parser had come. Zero if that is not known.
  size_t Progress(std::string_view text);

 private:
  JsonValue Start(std::string_view text);

  simdjson::ondemand::parser parser_;
  simdjson::ondemand::document document_;
  bool iterating_ = false;
};

}  // namespace nested_arrow
