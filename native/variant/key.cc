#include "variant/key.h"

#include <cmath>

#include "base/exact_number.h"

namespace nested_arrow::variant {
namespace {

// What a key starts with. Text and containers end with the lowest, so a shorter one comes first.
enum Rank : char {
  kEnd,
  kFalseRank,
  kTrueRank,
  kMinusInfinityRank,
  kNegativeRank,
  kZeroRank,
  kPositiveRank,
  kInfinityRank,
  kNanRank,
  kStringRank,
  kBinaryRank,
  kUuidRank,
  kDateRank,
  kTimeRank,
  kLocalRank,
  kUtcRank,
  kArrayRank,
  kObjectRank,
  kNullRank,
};

void AppendSigned(__int128 number, int width, std::string& out) {
  for (int i = width; i-- > 0;)
    out += static_cast<char>(number >> 8 * i ^ (i == width - 1 ? 0x80 : 0));
}

// The bytes 0 and 1 become 1 1 and 1 2.
void AppendEscaped(Rank rank, std::string_view bytes, std::string& out) {
  out += rank;
  for (const uint8_t byte : bytes) {
    if (byte <= 1) out += '\1';
    out += static_cast<char>(byte + (byte <= 1));
  }
  out += kEnd;
}

void AppendNumber(std::string_view text, std::string& out) {
  const ExactNumber number = *ExactNumber::Parse(text);
  if (number.digits.empty()) return void(out += kZeroRank);
  out += number.negative ? kNegativeRank : kPositiveRank;
  const size_t start = out.size();
  AppendSigned(number.PrecisionAt(0), 2, out);
  (out += number.digits) += kEnd;
  for (size_t i = start; number.negative && i < out.size(); ++i) out[i] = ~out[i];
}

// A whole float stands for its exact value, and any other for its shortest spelling.
void AppendFloat(double value, std::string& out) {
  if (std::isnan(value)) return void(out += kNanRank);
  if (std::isinf(value)) return void(out += value < 0 ? kMinusInfinityRank : kInfinityRank);
  char text[320];
  const auto spelt = value == std::trunc(value)
                         ? std::to_chars(text, std::end(text), value, std::chars_format::fixed, 0)
                         : std::to_chars(text, std::end(text), value);
  AppendNumber({text, spelt.ptr}, out);
}

}  // namespace

void AppendKey(const Value& value, std::string& out) {
  const Kind kind = value.kind();
  if (IsInteger(kind)) return AppendNumber(std::to_string(value.integer()), out);
  if (IsDecimal(kind)) return AppendNumber(value.decimal().ToString(), out);
  switch (kind) {
    case Kind::kNull:
      return void(out += kNullRank);
    case Kind::kTrue:
    case Kind::kFalse:
      return void(out += kind == Kind::kTrue ? kTrueRank : kFalseRank);
    case Kind::kDouble:
    case Kind::kFloat:
      return AppendFloat(value.real(), out);
    case Kind::kString:
      return AppendEscaped(kStringRank, value.bytes(), out);
    case Kind::kBinary:
      return AppendEscaped(kBinaryRank, value.bytes(), out);
    case Kind::kUuid:
      return void((out += kUuidRank) += value.bytes());
    case Kind::kDate:
    case Kind::kTime:
      return AppendSigned(value.integer(), 8, out += kind == Kind::kDate ? kDateRank : kTimeRank);
    case Kind::kArray:
      out += kArrayRank;
      for (uint32_t i = 0; i < value.size(); ++i) AppendKey(value[i], out);
      return void(out += kEnd);
    case Kind::kObject:
      out += kObjectRank;
      for (const uint32_t i : value.ByKey()) {
        AppendEscaped(kStringRank, value.key(i), out);
        AppendKey(value[i], out);
      }
      return void(out += kEnd);
    default:
      out += IsInUtc(kind) ? kUtcRank : kLocalRank;
      return AppendSigned(__int128{value.integer()} * (CountsNanos(kind) ? 1 : 1000), 10, out);
  }
}

std::string KeyOf(const Value& value) {
  std::string key;
  AppendKey(value, key);
  return key;
}

bool AreAlike(std::string_view left, std::string_view right) {
  const auto kind_of = [](std::string_view key) {
    const auto rank = static_cast<Rank>(key[0]);
    return rank <= kTrueRank ? kTrueRank : rank <= kNanRank ? kNanRank : rank;
  };
  return kind_of(left) == kind_of(right);
}

std::partial_ordering CompareValuesByKey(std::string_view left, std::string_view right) {
  if (left[0] == kNanRank || right[0] == kNanRank) return std::partial_ordering::unordered;
  return left <=> right;
}

}  // namespace nested_arrow::variant
