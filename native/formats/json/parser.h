// simdjson's On-Demand parser, with its errors as exceptions and with the numbers that it refuses:
// very large ones, NaN and Infinity. It validates only what is visited, so visit everything.
#pragma once

#include <simdjson.h>

#include "formats/source.h"

namespace nested_arrow {

using JsonValue = simdjson::ondemand::value;
using JsonField = simdjson::ondemand::field;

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

JsonNumber ReadNumber(JsonValue& value);

template <typename Visit>
[[gnu::always_inline]] inline void ForEachField(JsonValue& value, Visit&& visit) {
  for (auto result : OrThrow(value.get_object())) {
    JsonField field = OrThrow(std::move(result));
    visit(field);
  }
}

template <typename Visit>
[[gnu::always_inline]] inline void ForEachItem(JsonValue& value, Visit&& visit) {
  for (auto result : OrThrow(value.get_array())) {
    JsonValue item = OrThrow(std::move(result));
    visit(item);
  }
}

// Valid until the next record is parsed.
inline std::string_view KeyOf(JsonField& field) {
  const std::string_view raw = field.escaped_key();
  const bool plain = std::ranges::none_of(raw, [](char byte) { return byte == '\\'; });
  return plain ? raw : OrThrow(field.unescaped_key(false));
}

// Validates a value that is `depth` containers deep, and returns its text.
std::string_view SkipValue(JsonValue& value, int64_t depth, const Limits& limits);

// The keys of an object, with a guess of the next one: most records have those of the last.
class KeyIndex {
 public:
  size_t size() const { return names_.size(); }
  const std::string& name(size_t index) const { return names_[index]; }
  size_t Add(std::string_view name);

  // The key's position, or else size() with the key in `unknown`.
  size_t Find(JsonField& field, size_t guess, std::string_view& unknown) const {
    if (guess < quick_.size() && quick_[guess].Matches(field.key().raw())) return guess;
    return Find(unknown = KeyOf(field));
  }
  size_t Find(std::string_view name) const {
    const auto found = positions_.find(name);
    return found == positions_.end() ? size() : found->second;
  }

 private:
  // A name and its closing quote as two masked words, if it is short and needs no escapes.
  struct Quick {
    uint64_t words[2] = {1, 1};
    uint64_t masks[2] = {0, 0};
    bool Matches(const char* raw) const {
      uint64_t given[2];
      std::memcpy(given, raw, sizeof(given));
      return ((given[0] & masks[0]) == words[0]) & ((given[1] & masks[1]) == words[1]);
    }
  };

  std::deque<std::string> names_;
  std::vector<Quick> quick_;
  std::unordered_map<std::string_view, size_t> positions_;
};

class RecordParser {
 public:
  // Calls `visit(JsonValue&)` with the object that `text`, which is padded, must be.
  template <typename Visit>
  void Parse(std::string_view text, Visit&& visit) {
    JsonValue root = Start(text);
    visit(root);
    if (!document_.at_end()) ThrowIrregular();
  }

 private:
  JsonValue Start(std::string_view text);

  simdjson::ondemand::parser parser_;
  simdjson::ondemand::document document_;
};

}  // namespace nested_arrow
