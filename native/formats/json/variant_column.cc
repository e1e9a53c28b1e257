#include "formats/json/variant_column.h"

#include <cmath>

#include "variant/builder.h"

namespace nested_arrow {
namespace {

class VariantColumn final : public Column {
 public:
  VariantColumn(const arrow::Field& field, int64_t depth, const Limits& limits)
      : Column(field), depth_(depth), limits_(limits) {}

  Result<Data> Finish() override { return MakeData(type_, {&offsets_, &bytes_}); }

 private:
  void Append(JsonValue& value, char) override {
    Store([&] { Encode(value, depth_); });
  }
  void AppendText(std::string_view text) override {
    Store([&] { builder_.AddString(text); });
  }
  void Pad(int64_t count) override { offsets_.Repeat(count); }

  template <typename Add>
  void Store(Add&& add) {
    try {
      builder_.Reset();
      add();
      const std::string_view slot = builder_.Finish();
      Reserve(bytes_, slot.size());
      bytes_.UnsafeAppend(slot);
    } catch (const variant::Refusal& refusal) {
      ThrowFatal(refusal.status);
    }
    offsets_.Close(bytes_.length());
  }

  void Encode(JsonValue& value, int64_t depth) {
    switch (const char lead = Lead(value)) {
      case 'n':
        ReadNull(value);
        return builder_.AddNull();
      case 't':
      case 'f':
        return builder_.AddBool(OrThrow(value.get_bool()));
      case '"':
        return builder_.AddString(OrThrow(value.get_string(false)));
      case '[':
      case '{':
        if (depth >= limits_.max_depth) ThrowFatal(DepthOverLimit(limits_));
        builder_.Open();
        return lead == '[' ? EncodeItems(value, depth + 1) : EncodeFields(value, depth + 1);
      default:
        return EncodeNumber(value);
    }
  }

  void EncodeItems(JsonValue& array, int64_t depth) {
    ForEachItem(array, [&](JsonValue& item) {
      builder_.StartItem();
      Encode(item, depth);
    });
    builder_.CloseArray();
  }

  void EncodeFields(JsonValue& object, int64_t depth) {
    ForEachField(object, [&](JsonKey key, JsonValue& member) {
      builder_.StartField(key.Read());
      Encode(member, depth);
    });
    if (!builder_.CloseObject()) ThrowIrregular();
  }

  void EncodeNumber(JsonValue& value) {
    const JsonNumber number = ReadNumber(value);
    const bool is_minus_zero = number.integer == 0 && std::signbit(number.real);
    if (number.kind == JsonNumber::kInt64 && !is_minus_zero)
      return builder_.AddInteger(number.integer);
    if (number.kind != JsonNumber::kLargeInteger) return builder_.AddDouble(number.real);
    const std::string_view token = Token(value), digits = token.substr(token.starts_with('-'));
    if (digits.size() > variant::kMaxDecimalDigits) {
      if (LosesDigitsAsFloat(number, value))
        Refuse(value, "it has over 38 digits; pass onTypeConflict: 'string' to keep them");
      return builder_.AddDouble(number.real);
    }
    __int128 size = 0;
    for (const char digit : digits) size = size * 10 + (digit - '0');
    builder_.AddDecimal({digits.size() < token.size() ? -size : size, 0}, digits.size());
  }

  const int64_t depth_;
  const Limits limits_;
  variant::Builder builder_;
  Offsets offsets_;
  ByteBuilder bytes_;
};

}  // namespace

ColumnPtr MakeVariantColumn(const arrow::Field& field, int64_t depth, const Limits& limits) {
  return std::make_unique<VariantColumn>(field, depth, limits);
}

}  // namespace nested_arrow
