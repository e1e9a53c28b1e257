#include "variant/json.h"

#include <arrow/util/base64.h>

#include "base/iso8601.h"
#include "base/text.h"
#include "values/leaf_speller.h"

namespace nested_arrow::variant {
namespace {

template <typename T>
void AppendReal(T value, std::string& out) {
  char text[kMaxNumberCharacters];
  out.append(text, SpellFloat(value, FloatStyle::kJson, text));
}

void AppendUuid(std::string_view bytes, std::string& out) {
  char text[kMaxNumberCharacters];
  (out += '"').append(text, SpellUuid(bytes, text)) += '"';
}

void AppendTemporal(Kind kind, int64_t count, std::string& out) {
  const auto unit = CountsNanos(kind) ? arrow::TimeUnit::NANO : arrow::TimeUnit::MICRO;
  char text[kMaxInstantCharacters];
  char* end = kind == Kind::kDate   ? FormatDate(count, text)
              : kind == Kind::kTime ? FormatTime(count, unit, text)
                                    : FormatInstant(count, unit, text);
  (out += '"').append(text, end) += IsInUtc(kind) ? "Z\"" : "\"";
}

void AppendObject(const Value& object, std::string& out) {
  const char* separator = "";
  out += '{';
  for (const uint32_t i : object.AsWritten()) {
    AppendJsonString(object.key(i), out += std::exchange(separator, ","));
    AppendJson(object[i], out += ':');
  }
  out += '}';
}

}  // namespace

void AppendJson(const Value& value, std::string& out) {
  if (IsInteger(value.kind())) return void(out += std::to_string(value.integer()));
  if (IsDecimal(value.kind())) return void(out += value.decimal().ToString());
  switch (value.kind()) {
    case Kind::kNull:
      return void(out += "null");
    case Kind::kTrue:
      return void(out += "true");
    case Kind::kFalse:
      return void(out += "false");
    case Kind::kDouble:
      return AppendReal(value.real(), out);
    case Kind::kFloat:
      return AppendReal(static_cast<float>(value.real()), out);
    case Kind::kString:
      return AppendJsonString(value.bytes(), out);
    case Kind::kBinary:
      return AppendJsonString(arrow::util::base64_encode(value.bytes()), out);
    case Kind::kUuid:
      return AppendUuid(value.bytes(), out);
    case Kind::kObject:
      return AppendObject(value, out);
    case Kind::kArray:
      out += '[';
      for (uint32_t i = 0; i < value.size(); ++i) AppendJson(value[i], out += i ? "," : "");
      return void(out += ']');
    default:
      return AppendTemporal(value.kind(), value.integer(), out);
  }
}

}  // namespace nested_arrow::variant
