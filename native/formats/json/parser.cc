#include "formats/json/parser.h"

#include <charconv>
#include <cmath>

#include "base/text.h"
#include "values/floats.h"

namespace nested_arrow {
namespace {

const char* Explain(simdjson::error_code error) {
  switch (error) {
    case simdjson::UTF8_ERROR:
      return "the text is not valid UTF-8; name its code page with the encoding option";
    case simdjson::UNCLOSED_STRING:
      return "a string is not closed";
    case simdjson::UNESCAPED_CHARS:
      return "a string holds a control character that is not escaped";
    case simdjson::STRING_ERROR:
      return "a string holds an invalid escape, or a lone surrogate that UTF-8 cannot hold";
    case simdjson::INCOMPLETE_ARRAY_OR_OBJECT:
      return "the record does not end with a closing brace";
    case simdjson::TAPE_ERROR:
      return "a comma, colon, quote or bracket is missing or misplaced";
    default:
      return "a value is not valid JSON";
  }
}

}  // namespace

JsonNumber ReadUnusualNumber(std::string_view token) {
  const bool negative = token.starts_with('-');
  const std::string_view digits = token.substr(negative);
  const double infinity = negative ? -HUGE_VAL : HUGE_VAL;
  if (token == "NaN") return {JsonNumber::kReal, 0, NAN};
  if (digits == "Infinity") return {JsonNumber::kReal, 0, infinity};

  double real = 0;
  const Reason misfit = ParseFloat(token, sizeof real, reinterpret_cast<uint8_t*>(&real));
  const bool sound = !digits.empty() && std::isdigit(digits[0] & 0xFF) && misfit != kNotNumber &&
                     !(digits[0] == '0' && digits.size() > 1 && std::isdigit(digits[1] & 0xFF));
  const bool is_integer = digits.find_first_not_of("0123456789") == digits.npos;
  const size_t dot = digits.find('.');
  const bool bare_dot =
      dot != digits.npos && (dot + 1 == digits.size() || !std::isdigit(digits[dot + 1] & 0xFF));
  if (!sound || bare_dot) {
    throw Problem{Problem::kBroken, Status::Invalid(Quoted(token, 40), " is not a JSON value")};
  }
  // As JSON.parse does.
  if (misfit == kOutOfRange) real = infinity;
  if (!is_integer) return {JsonNumber::kReal, 0, real};
  char spelt[320];
  const auto written = std::to_chars(spelt, std::end(spelt), real, std::chars_format::fixed, 0);
  return {JsonNumber::kLargeInteger, 0, real,
          std::string_view(spelt, written.ptr - spelt) == token};
}

void ThrowBroken(simdjson::error_code error) {
  if (error == simdjson::MEMALLOC || error == simdjson::CAPACITY) {
    ThrowFatal(Status::OutOfMemory("a record is too large to parse"));
  }
  throw Problem{Problem::kBroken, Status::Invalid(Explain(error))};
}

void ThrowFatal(Status cause) { throw Problem{Problem::kFatal, std::move(cause)}; }

void ThrowIrregular() {
  throw Problem{Problem::kIrregular, Status::Invalid("more text follows the record")};
}

std::string_view Token(JsonValue& value) {
  const std::string_view token = value.raw_json_token();
  return token.substr(0, token.find_last_not_of(" \t\r\n") + 1);
}

JsonNumber ReadNumber(JsonValue& value) {
  simdjson::ondemand::number number;
  if (value.get_number().get(number) || number.is_uint64()) return ReadUnusualNumber(Token(value));
  if (number.is_double()) return {JsonNumber::kReal, 0, number.get_double()};
  const int64_t integer = number.get_int64();
  const double real = integer == 0 && Lead(value) == '-' ? -0.0 : static_cast<double>(integer);
  return {JsonNumber::kInt64, integer, real,
          real < 0x1p63 && static_cast<int64_t>(real) == integer};
}

std::string_view SkipValue(JsonValue& value, int64_t depth, const Limits& limits) {
  const char* start = value.raw_json_token().data();
  const char lead = *start;
  if (lead != '{' && lead != '[') {
    const std::string_view token = Token(value);
    if (lead == '"') {
      OrThrow(value.get_string(false));
    } else if (lead == 't' || lead == 'f') {
      OrThrow(value.get_bool());
    } else if (lead == 'n') {
      ReadNull(value);
    } else {
      ReadNumber(value);
    }
    return token;
  }
  if (depth >= limits.max_depth) ThrowFatal(DepthOverLimit(limits));
  if (lead == '[') {
    ForEachItem(value, [&](JsonValue& item) { SkipValue(item, depth + 1, limits); });
  } else {
    ForEachField(value, [&](JsonKey key, JsonValue& member) {
      key.Read();
      SkipValue(member, depth + 1, limits);
    });
  }
  // Nothing follows the outermost value, whose text is known anyway.
  const char* end = start;
  return value.current_location().get(end) ? std::string_view()
                                           : std::string_view(start, end - start);
}

std::string_view JsonKey::Read() const {
  const std::string_view escaped = Escaped();
  return escaped.find('\\') == escaped.npos ? escaped : OrThrow(AsField().unescaped_key(false));
}

size_t RecordParser::Progress(std::string_view text) {
  const char* at = nullptr;
  if (!iterating_ || document_.current_location().get(at)) return 0;
  return at >= text.data() && at < text.data() + text.size() ? at - text.data() : 0;
}

JsonValue RecordParser::Start(std::string_view text) {
  iterating_ = false;
  const size_t capacity = text.size() + simdjson::SIMDJSON_PADDING;
  // The parser would otherwise grow to fit each new longest record exactly.
  if (parser_.capacity() < text.size()) {
    if (const auto error =
            parser_.allocate(text.size() + std::min<size_t>(text.size(), 1 << 20) + 4096))
      ThrowBroken(error);
  }
  if (text[0] != '{') {
    throw Problem{Problem::kBroken,
                  Status::Invalid("expected an object, found ", Quoted(text, 40))};
  }
  if (const auto error = parser_.iterate(text.data(), text.size(), capacity).get(document_))
    ThrowBroken(error);
  iterating_ = true;
  return OrThrow(document_.get_value());
}

}  // namespace nested_arrow
