// A container is a header word, one entry word for each item, and then the items. An object lists
// its sorted keys, and then their values. A lone scalar is a container of one. All is big-endian.
#include "formats/lance/codecs/jsonb.h"

#include <arrow/util/decimal.h>
#include <simdjson.h>

#include <charconv>
#include <cmath>

#include "base/bits.h"
#include "base/text.h"
#include "nested/layout.h"
#include "values/leaf_speller.h"

namespace nested_arrow::lance {
namespace {

// The top bits of a word. The rest hold a header's count, or an entry's size.
enum Header : uint32_t { kScalar = 0x20000000, kObject = 0x40000000, kArray = 0x80000000 };
enum Entry : uint32_t {
  kNull = 0,
  kString = 0x10000000,
  kNumber = 0x20000000,
  kFalse = 0x30000000,
  kTrue = 0x40000000,
  kContainer = 0x50000000,
};
constexpr uint32_t kCountMask = 0x1FFFFFFF, kSizeMask = 0x0FFFFFFF;

// The first byte of a number.
enum Number : uint8_t {
  kZero = 0,
  kNaN = 0x10,
  kInfinity = 0x20,
  kMinusInfinity = 0x30,
  kSigned = 0x40,
  kUnsigned = 0x50,
  kFloat = 0x60,
  kDecimal = 0x70,
};

uint64_t LoadBigEndian(std::string_view bytes) {
  uint64_t value = 0;
  for (const uint8_t byte : bytes) value = value << 8 | byte;
  return value;
}

class Encoder {
 public:
  Result<std::string_view> Encode(std::string_view text) {
    simdjson::dom::element root;
    if (const auto error = parser_.parse(text.data(), text.size()).get(root)) {
      const bool of_number = error == simdjson::NUMBER_ERROR || error == simdjson::BIGINT_ERROR;
      return Status::NotImplemented(
          Quoted(text, 60), of_number ? " has a number that is malformed or does not fit in 64 bits"
                                      : " is not JSON");
    }
    out_.clear();
    if (root.is_array() || root.is_object()) {
      ARROW_RETURN_NOT_OK(Append(root));
    } else {
      ARROW_RETURN_NOT_OK(AppendContainer(kScalar, {}, {root}));
    }
    if (out_.size() > kSizeMask) return Status::NotImplemented("a document is over 256 MiB");
    return out_;
  }

 private:
  using Element = simdjson::dom::element;

  void Store(size_t position, uint64_t value, int bytes) {
    for (int i = bytes; i-- > 0; value >>= 8) out_[position + i] = static_cast<char>(value);
  }

  Entry AppendNumber(Number kind, uint64_t value, int bytes) {
    out_ += static_cast<char>(kind);
    out_.append(bytes, 0);
    Store(out_.size() - bytes, value, bytes);
    return kNumber;
  }

  Entry AppendInteger(Number kind, uint64_t value) {
    if (value == 0) return AppendNumber(kZero, 0, 0);
    const unsigned bits = kind == kSigned ? std::bit_width(~value) + 1 : std::bit_width(value);
    return AppendNumber(kind, value, std::bit_ceil((bits + 7) / 8));
  }

  Result<Entry> AppendContainer(uint32_t header, const std::vector<std::string_view>& keys,
                                const std::vector<Element>& values) {
    size_t word = out_.size();
    out_.append(4 * (1 + keys.size() + values.size()), 0);
    Store(word, header, 4);
    for (const std::string_view key : keys) {
      Store(word += 4, kString | key.size(), 4);
      out_ += key;
    }
    for (const Element value : values) {
      const size_t start = out_.size();
      ARROW_ASSIGN_OR_RAISE(const Entry kind, Append(value));
      Store(word += 4, kind | (out_.size() - start), 4);
    }
    return kContainer;
  }

  Result<Entry> AppendObject(simdjson::dom::object object) {
    std::vector<std::pair<std::string_view, Element>> members;
    for (const auto [key, value] : object) members.emplace_back(key, value);
    std::ranges::sort(members, {}, [](const auto& member) { return member.first; });
    std::vector<std::string_view> keys;
    std::vector<Element> values;
    for (const auto& [key, value] : members) {
      if (!keys.empty() && keys.back() == key)
        return Status::NotImplemented("an object repeats the key ", Quoted(key, 60));
      keys.push_back(key);
      values.push_back(value);
    }
    return AppendContainer(kObject | keys.size(), keys, values);
  }

  Result<Entry> Append(Element value) {
    using Kind = simdjson::dom::element_type;
    switch (value.type()) {
      case Kind::OBJECT:
        return AppendObject(value.get_object().value_unsafe());
      case Kind::ARRAY: {
        const simdjson::dom::array array = value.get_array().value_unsafe();
        std::vector<Element> items;
        for (const Element item : array) items.push_back(item);
        return AppendContainer(kArray | items.size(), {}, items);
      }
      case Kind::STRING:
        out_ += value.get_string().value_unsafe();
        return kString;
      case Kind::INT64: {
        const int64_t integer = value.get_int64().value_unsafe();
        return AppendInteger(integer < 0 ? kSigned : kUnsigned, integer);
      }
      case Kind::UINT64:
        return AppendInteger(kUnsigned, value.get_uint64().value_unsafe());
      case Kind::DOUBLE:
        return AppendNumber(kFloat, std::bit_cast<uint64_t>(value.get_double().value_unsafe()), 8);
      case Kind::BOOL:
        return value.get_bool().value_unsafe() ? kTrue : kFalse;
      default:
        return kNull;
    }
  }

  simdjson::dom::parser parser_;
  std::string out_;
};

class Decoder {
 public:
  Result<std::string_view> Decode(std::string_view jsonb) {
    out_.clear();
    ARROW_RETURN_NOT_OK(AppendContainer(jsonb, 0));
    return out_;
  }

 private:
  static Status Malformed() { return Damaged("a JSON value is malformed"); }

  // The shortest digits, with an exponent only outside 1e-5 to 1e16.
  void AppendFloat(double value) {
    if (!std::isfinite(value)) {
      char text[kMaxNumberCharacters];
      out_.append(text, SpellFloat(value, FloatStyle::kJson, text));
      return;
    }
    const bool plain = value == 0 || (std::abs(value) >= 1e-5 && std::abs(value) < 1e16);
    char digits[48];
    const auto format = plain ? std::chars_format::fixed : std::chars_format::scientific;
    std::string text(digits, std::to_chars(digits, std::end(digits), value, format).ptr);
    if (plain && text.find('.') == text.npos) text += ".0";
    if (!plain && text.compare(text.size() - 3, 2, "-0") == 0) text.erase(text.size() - 2, 1);
    out_ += text;
  }

  // The digits in 8, 16 or 32 bytes, and last the scale.
  Status AppendDecimal(std::string_view bytes) {
    const size_t width = std::bit_floor(bytes.size());
    if (width < 8 || width > 32 || bytes.size() == width || bytes.size() > width + 2)
      return Malformed();
    ARROW_ASSIGN_OR_RAISE(auto digits, arrow::Decimal256::FromBigEndian(View(bytes).data(), width));
    nested_arrow::AppendDecimal(digits, static_cast<uint8_t>(bytes.back()), out_);
    return Status::OK();
  }

  Status AppendNumber(std::string_view bytes) {
    if (bytes.empty()) return Malformed();
    const uint8_t kind = bytes[0];
    bytes.remove_prefix(1);
    if (kind == kDecimal) return AppendDecimal(bytes);
    const uint64_t word = LoadBigEndian(bytes);
    const int bits = 8 * std::min<size_t>(bytes.size(), 9);
    if (kind == kZero) {
      out_ += '0';
    } else if (kind == kNaN || kind == kInfinity || kind == kMinusInfinity) {
      AppendFloat(kind == kNaN ? NAN : kind == kInfinity ? HUGE_VAL : -HUGE_VAL);
    } else if (kind == kUnsigned && IsWordSize(bits)) {
      out_ += std::to_string(word);
    } else if (kind == kSigned && IsWordSize(bits)) {
      out_ += std::to_string(static_cast<int64_t>(word << (64 - bits)) >> (64 - bits));
    } else if (kind == kFloat && bits == 64) {
      AppendFloat(std::bit_cast<double>(word));
    } else {
      return Malformed();
    }
    return Status::OK();
  }

  // Takes an entry's bytes from the start of `items`.
  Status AppendItem(uint32_t entry, std::string_view& items, int depth) {
    const size_t size = entry & kSizeMask;
    if (size > items.size()) return Malformed();
    const std::string_view bytes = items.substr(0, size);
    items.remove_prefix(size);
    switch (entry & ~kSizeMask) {
      case kContainer:
        return AppendContainer(bytes, depth + 1);
      case kNumber:
        return AppendNumber(bytes);
      case kString:
        AppendJsonString(bytes, out_);
        return Status::OK();
      case kNull:
      case kFalse:
      case kTrue:
        out_ += entry == kTrue ? "true" : entry == kFalse ? "false" : "null";
        return Status::OK();
      default:
        return Unsupported("a JSONB value of a kind that JSON lacks");
    }
  }

  Status AppendContainer(std::string_view bytes, int depth) {
    if (depth > kMaxTypeDepth)
      return Unsupported("a JSON value that nests deeper than ", kMaxTypeDepth);
    if (bytes.size() < 4) return Malformed();
    const auto word = [&](size_t i) -> uint32_t { return LoadBigEndian(bytes.substr(4 * i, 4)); };
    const uint32_t kind = word(0) & ~kCountMask;
    if (kind != kScalar && kind != kArray && kind != kObject) return Malformed();
    const size_t count = kind == kScalar ? 1 : word(0) & kCountMask;
    const size_t num_keys = kind == kObject ? count : 0, first_item = 4 * (1 + num_keys + count);
    size_t first_value = first_item;
    for (size_t i = 1; i <= num_keys && first_value <= bytes.size(); ++i) {
      if ((word(i) & ~kSizeMask) != kString) return Malformed();
      first_value += word(i) & kSizeMask;
    }
    if (first_value > bytes.size()) return Malformed();

    std::string_view keys = bytes.substr(first_item), values = bytes.substr(first_value);
    if (kind != kScalar) out_ += kind == kObject ? '{' : '[';
    for (size_t i = 1; i <= count; ++i) {
      if (i > 1) out_ += ',';
      if (kind == kObject) {
        ARROW_RETURN_NOT_OK(AppendItem(word(i), keys, depth));
        out_ += ':';
      }
      ARROW_RETURN_NOT_OK(AppendItem(word(num_keys + i), values, depth));
    }
    if (kind != kScalar) out_ += kind == kObject ? '}' : ']';
    return Status::OK();
  }

  std::string out_;
};

template <typename Offset, typename Change>
Result<Data> ChangeEach(const ArrayData& data, const TypePtr& type, int64_t max_bytes,
                        Change change) {
  ARROW_ASSIGN_OR_RAISE(auto offsets, AllocateZeros(data.length + 1, sizeof(Offset)));
  ByteBuilder bytes;
  const Validity valid(data);
  for (int64_t i = 0; i < data.length; ++i) {
    if (valid[i]) {
      ARROW_ASSIGN_OR_RAISE(const std::string_view value, change(BytesAt(data, i)));
      ARROW_RETURN_NOT_OK(CheckAllocation(bytes.length() + value.size(), max_bytes));
      ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(bytes.length() + value.size()));
      ARROW_RETURN_NOT_OK(bytes.Append(value.data(), value.size()));
    }
    MutableValues<Offset>(offsets)[i + 1] = bytes.length();
  }
  ARROW_ASSIGN_OR_RAISE(auto validity, SliceBits(data.buffers[0], data.offset, data.length));
  ARROW_ASSIGN_OR_RAISE(auto values, bytes.Finish());
  return ArrayData::Make(type, data.length, {validity, offsets, values}, data.GetNullCount());
}

}  // namespace

Result<Data> EncodeJsonb(const ArrayData& texts) {
  Encoder encoder;
  return ChangeEach<int64_t>(texts, texts.type, kMaxInt64,
                             [&](std::string_view text) { return encoder.Encode(text); });
}

Result<Data> DecodeJsonb(const ArrayData& values, const TypePtr& type, int64_t max_bytes) {
  Decoder decoder;
  return ChangeEach<int32_t>(values, type, max_bytes,
                             [&](std::string_view jsonb) { return decoder.Decode(jsonb); });
}

}  // namespace nested_arrow::lance
