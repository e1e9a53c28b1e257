#include <arrow/util/base64.h>

#include <cmath>

#include "base/bits.h"
#include "formats/json/column.h"
#include "formats/json/date_evidence.h"
#include "formats/json/json_text.h"
#include "formats/json/variant_column.h"
#include "values/floats.h"
#include "values/leaf_parser.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

bool StartsNumber(char lead) { return !std::strchr("\"{[tf", lead); }

class NullColumn final : public Column {
 public:
  explicit NullColumn(const arrow::Field& field) : Column(*field.WithNullable(true)) {}
  Result<Data> Finish() override { return ArrayData::Make(type_, length(), {nullptr}, length()); }

 private:
  void Append(JsonValue& value, char) override { Refuse(value); }
  void Pad(int64_t) override {}
};

class FixedColumn : public Column {
 public:
  FixedColumn(const arrow::Field& field, ColumnContext& context)
      : Column(field),
        guessed_(context.guessed),
        width_(std::max(type_->byte_width(), int{type_->id() == Type::BOOL})) {}
  Result<Data> Finish() override { return MakeData(type_, {&values_}); }

 protected:
  void Pad(int64_t count) override {
    Reserve(values_, count * width_);
    if (width_ > 0) values_.UnsafeAppend(count * width_, 0);
  }

  bool guessed_;
  int width_;
  ByteBuilder values_;
};

// A type that LeafParser takes. Subclasses have a faster way for its usual values.
class ParsedColumn : public FixedColumn {
 public:
  ParsedColumn(const arrow::Field& field, ColumnContext& context)
      : FixedColumn(field, context), parser_(*type_) {}

 protected:
  void Append(JsonValue& value, char lead) override { AppendUnusual(value, lead); }

  [[gnu::noinline]] void AppendUnusual(JsonValue& value, char lead) {
    if (!StartsNumber(lead)) return AppendQuoted(value, lead);
    // A guess of integers must fail at a fraction, even at one of zero.
    const bool is_real = ReadNumber(value).kind == JsonNumber::kReal;
    if (is_real && guessed_) Refuse(value);
    AppendNumber(value);
  }

  void AppendNumber(JsonValue& value) {
    if (const Reason reason = parser_.ParseNumber(Token(value), NextSlot())) Refuse(value, reason);
    values_.UnsafeAdvance(width_);
  }

  // A given schema says what a string is meant to be. A guessed one would have made it text.
  void AppendQuoted(JsonValue& value, char lead) {
    if (lead != '"' || guessed_) Refuse(value);
    AppendText(OrThrow(value.get_string(false)));
  }

  void AppendText(std::string_view text) override {
    if (const Reason reason = parser_.Parse(text, NextSlot())) Refuse(text, reason);
    values_.UnsafeAdvance(width_);
  }

  uint8_t* NextSlot() {
    Reserve(values_, width_);
    return values_.mutable_data() + values_.length();
  }

 private:
  const LeafParser parser_;
};

class BoolColumn final : public ParsedColumn {
 public:
  using ParsedColumn::ParsedColumn;
  Result<Data> Finish() override {
    ARROW_ASSIGN_OR_RAISE(auto data, MakeData(type_, {}));
    ARROW_ASSIGN_OR_RAISE(data->buffers.emplace_back(),
                          MakeBits(length(), [&](int64_t i) { return values_.data()[i]; }));
    return data;
  }

 private:
  void Append(JsonValue& value, char lead) override {
    if (lead != 't' && lead != 'f') return AppendQuoted(value, lead);
    Push(values_, OrThrow(value.get_bool()));
  }
};

// Integers, and types of time, which are a count or ISO 8601 text.
template <typename T>
class IntegerColumn final : public ParsedColumn {
 public:
  IntegerColumn(const arrow::Field& field, ColumnContext& context)
      : ParsedColumn(field, context), counts_(*type_) {}

 private:
  void Append(JsonValue& value, char lead) override {
    int64_t integer;
    if (!value.get_int64().get(integer) && counts_.Holds(integer)) [[likely]]
      return Push(values_, static_cast<T>(integer));
    AppendUnusual(value, lead);
  }

  const Counts counts_;
};

// Either alphabet, with or without padding.
std::optional<std::string> FromBase64(std::string_view given) {
  std::string text(given.substr(0, given.find_last_not_of('=') + 1));
  for (char& byte : text) {
    byte = byte == '-' ? '+' : byte == '_' ? '/' : byte;
    if (!std::isalnum(byte & 0xFF) && byte != '+' && byte != '/') return std::nullopt;
  }
  if (text.size() % 4 == 1) return std::nullopt;
  const Result<std::string> bytes = arrow::util::base64_decode(text.append(-text.size() % 4, '='));
  return bytes.ok() ? std::optional(*bytes) : std::nullopt;
}

class UuidColumn final : public ParsedColumn {
 public:
  using ParsedColumn::ParsedColumn;

 private:
  void Append(JsonValue& value, char lead) override { AppendQuoted(value, lead); }

  // Files of format version 2 have base64.
  void AppendText(std::string_view text) override {
    constexpr size_t kBase64Characters = 24;
    const auto bytes = text.size() == kBase64Characters ? FromBase64(text) : std::nullopt;
    if (!bytes || bytes->size() != kUuidBytes) return ParsedColumn::AppendText(text);
    OrThrow(values_.Append(*bytes));
  }
};

// A date or timestamp that was guessed from text.
class GuessedDateColumn final : public FixedColumn {
 public:
  GuessedDateColumn(const arrow::Field& field, ColumnContext& context)
      : FixedColumn(field, context), guess_(DateEvidence::Of(*type_)) {}

 private:
  void Append(JsonValue& value, char lead) override {
    if (lead != '"') Refuse(value);
    const std::string_view text = OrThrow(value.get_string(false));
    DateEvidence evidence;
    const std::optional<Nanos> instant = evidence.Add(text);
    if (!evidence.Confirms(guess_)) Refuse(text);
    if (type_->id() == Type::DATE32)
      return Push(values_, static_cast<int32_t>(*instant / kNanosPerDay));
    const auto unit = checked_cast<const arrow::TimestampType&>(*type_).unit();
    Push(values_, static_cast<int64_t>(*instant / NanosPerUnit(unit)));
  }

  DateEvidence guess_;
};

class FloatColumn final : public ParsedColumn {
 public:
  using ParsedColumn::ParsedColumn;

 private:
  void Append(JsonValue& value, char lead) override {
    double real;
    if (value.get_double().get(real) || !(std::abs(real) < 0x1p53)) [[unlikely]]
      return AppendUnusualFloat(value, lead);
    if (width_ == 8) return Push(values_, real);
    if (IsHalfway(real, width_) || StoreFloat(real, width_, NextSlot())) return AppendNumber(value);
    values_.UnsafeAdvance(width_);
  }

  [[gnu::noinline]] void AppendUnusualFloat(JsonValue& value, char lead) {
    if (lead == '"' && IsQuotedNonFinite(value))
      return AppendText(OrThrow(value.get_string(false)));
    if (!StartsNumber(lead)) return AppendQuoted(value, lead);
    const JsonNumber number = ReadNumber(value);
    // A schema that says float64 has asked for the nearest one.
    if (guessed_ && LosesDigitsAsFloat(number, value)) Refuse(value);
    // As for JSON.parse, a number past the range of float64 is infinite.
    if (width_ == 8) return Push(values_, number.real);
    AppendNumber(value);
  }
};

class IntervalColumn final : public FixedColumn {
 public:
  using FixedColumn::FixedColumn;

 private:
  void Append(JsonValue& value, char lead) override {
    if (lead != '{') Refuse(value);
    const auto parts = IntervalParts(*type_);
    uint8_t bytes[16] = {};
    ForEachField(value, [&](JsonKey key, JsonValue& member) {
      const auto part = std::ranges::find(parts, key.Read(), &IntervalPart::name);
      int64_t count;
      if (part == parts.end() || member.get_int64().get(count) ||
          (part->width == 4 && !std::in_range<int32_t>(count))) {
        Refuse(member, "it is not a part of such an interval");
      }
      std::memcpy(bytes + part->offset, &count, part->width);
    });
    OrThrow(values_.Append(bytes, width_));
  }
};

class BytesColumn : public Column {
 public:
  explicit BytesColumn(const arrow::Field& field) : Column(field), is_text_(IsText(type_->id())) {}
  Result<Data> Finish() override {
    return MakeData(is_text_ ? arrow::utf8() : arrow::binary(), {&offsets_, &bytes_});
  }

 protected:
  [[gnu::always_inline]] void Store(std::string_view bytes) {
    Reserve(bytes_, bytes.size());
    if (!bytes.empty()) bytes_.UnsafeAppend(bytes);
    offsets_.Close(bytes_.length());
  }

 private:
  void Append(JsonValue& value, char lead) override {
    if (lead != '"') Refuse(value);
    const std::string_view text = OrThrow(value.get_string(false));
    is_text_ ? Store(text) : AppendText(text);
  }

  void AppendText(std::string_view text) override {
    if (is_text_) return Store(text);
    const auto bytes = FromBase64(text);
    if (!bytes) Refuse(text, "it is not base64");
    if (type_->id() == Type::FIXED_SIZE_BINARY && std::ssize(*bytes) != type_->byte_width()) {
      Refuse(text, "it has another length");
    }
    Store(*bytes);
  }

  void Pad(int64_t count) override { offsets_.Repeat(count); }

  bool is_text_;
  Offsets offsets_;
  ByteBuilder bytes_;
};

// Any value, as its JSON text without spaces.
class JsonTextColumn final : public BytesColumn {
 public:
  JsonTextColumn(const arrow::Field& field, int64_t depth, ColumnContext& context)
      : BytesColumn(field), depth_(depth), context_(context) {}

 private:
  void Append(JsonValue& value, char) override {
    // The guess comes from an integer of very many digits, with which this value may conflict.
    if (context_.guessed && !context_.options.json.conflicts_as_text) Refuse(value);
    const std::string_view text = SkipValue(value, depth_, context_.options.limits);
    minified_.resize(text.size() + simdjson::SIMDJSON_PADDING);
    size_t size = 0;
    if (const auto error = simdjson::minify(text.data(), text.size(), minified_.data(), size))
      ThrowBroken(error);
    Store({minified_.data(), size});
  }

  int64_t depth_;
  const ColumnContext& context_;
  std::string minified_;
};

}  // namespace

Result<ColumnPtr> MakeLeafColumn(const arrow::Field& field, int64_t depth, ColumnContext& context) {
  const Type::type id = field.type()->id();
  const auto make = [&]<typename T>(T*) -> Result<ColumnPtr> {
    return std::make_unique<T>(field, context);
  };
  const auto integers = [&]<typename T>(T) {
    return arrow::is_unsigned_integer(id)
               ? make(static_cast<IntegerColumn<std::make_unsigned_t<T>>*>(nullptr))
               : make(static_cast<IntegerColumn<T>*>(nullptr));
  };
  if (id == Type::NA) return std::make_unique<NullColumn>(field);
  if (IsVariant(*field.type())) return MakeVariantColumn(field, depth, context.options.limits);
  if (IsText(id) && HoldsJsonText(field))
    return std::make_unique<JsonTextColumn>(field, depth, context);
  if (IsUuid(*field.type())) return std::make_unique<UuidColumn>(field, context);
  if (IsBytes(id) || id == Type::FIXED_SIZE_BINARY) return std::make_unique<BytesColumn>(field);
  if (id == Type::BOOL) return std::make_unique<BoolColumn>(field, context);
  if (context.guessed && arrow::is_temporal(id))
    return std::make_unique<GuessedDateColumn>(field, context);
  if (arrow::is_floating(id)) return std::make_unique<FloatColumn>(field, context);
  if (arrow::is_decimal(id)) return std::make_unique<ParsedColumn>(field, context);
  if (arrow::is_interval(id)) return std::make_unique<IntervalColumn>(field, context);
  switch (field.type()->byte_width()) {
    case 1:
      return integers(int8_t{});
    case 2:
      return integers(int16_t{});
    case 4:
      return integers(int32_t{});
    case 8:
      return integers(int64_t{});
    default:
      return Status::NotImplemented("JSON cannot be read as ", DescribeType(*field.type()),
                                    "; read mixed values with onTypeConflict: 'string'");
  }
}

}  // namespace nested_arrow
