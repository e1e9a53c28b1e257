#include "variant/value.h"

#include <arrow/util/utf8.h>

#include <numeric>

#include "values/leaf_speller.h"

namespace nested_arrow::variant {
namespace {

constexpr int64_t kMicrosPerDay = 86'400'000'000;

uint32_t LoadUnsigned(const char* at, int width) {
  uint32_t number = static_cast<uint8_t>(at[0]);
  for (int i = 1; i < width; ++i) number |= uint32_t{static_cast<uint8_t>(at[i])} << 8 * i;
  return number;
}

template <typename T>
T Load(const char* at) {
  T value;
  std::memcpy(&value, at, sizeof(T));
  return value;
}

std::string_view Part(std::string_view bytes, uint64_t start, uint64_t size) {
  if (start + size > bytes.size()) ThrowDamaged("it is cut short");
  return {bytes.data() + start, size};
}

uint32_t NumberAt(std::string_view bytes, uint64_t start, int width) {
  return LoadUnsigned(Part(bytes, start, width).data(), width);
}

void CheckText(std::string_view text) {
  if (std::ranges::all_of(text, [](uint8_t byte) { return byte < 0x80; })) return;
  arrow::util::InitializeUTF8();
  if (!arrow::util::ValidateUTF8(text)) ThrowDamaged("its text is not UTF-8");
}

}  // namespace

void ThrowDamaged(std::string_view why) {
  throw Refusal(Status::Invalid("a Variant is damaged: ", why));
}

void ThrowTooDeep(int64_t limit) {
  throw Refusal(Status::CapacityError(
      "a Variant nests deeper than the limit of ", limit,
      limit < kMaxDepth ? "; raise limits.maxDepth if the input is sound" : ""));
}

int WidthOf(Kind kind) {
  constexpr uint8_t kWidths[] = {0, 0, 0, 1, 2, 4, 8, 8, 5, 9, 17, 4, 8, 8, 4, 4, 4, 8, 8, 8, 16};
  return kWidths[static_cast<int>(kind)];
}

std::string Decimal::ToString() const {
  std::string text;
  AppendDecimal(ToInt256(unscaled), scale, text);
  return text;
}

Keys::Keys(std::string_view bytes) {
  const uint32_t header = NumberAt(bytes, 0, 1);
  if ((header & 15) == 0) ThrowDamaged("its metadata has no version");
  if ((header & 15) != 1)
    throw Refusal(Status::NotImplemented("a Variant has version ", header & 15, ", and not 1"));
  width_ = (header >> 6) + 1;
  size_ = NumberAt(bytes, 1, width_);
  const uint64_t last_offset = 1 + (uint64_t{size_} + 1) * width_;
  encoded_ = Part(bytes, 0, last_offset + width_ + NumberAt(bytes, last_offset, width_));
}

std::string_view Keys::operator[](uint32_t id) const {
  if (id >= size_) ThrowDamaged("a key is not in its metadata");
  const char* offsets = encoded_.data() + 1 + (size_t{id} + 1) * width_;
  const uint32_t begin = LoadUnsigned(offsets, width_);
  const uint32_t end = LoadUnsigned(offsets + width_, width_);
  if (end < begin) ThrowDamaged("a key ends before it starts");
  return Part(encoded_, 1 + (uint64_t{size_} + 2) * width_ + begin, end - begin);
}

void Keys::Check() const {
  for (uint32_t id = 0; id < size_; ++id) CheckText((*this)[id]);
}

Value::Value(const Keys& keys, std::string_view bytes) : keys_(keys) {
  const uint32_t first = NumberAt(bytes, 0, 1), basic = first & 3, rest = first >> 2;
  uint32_t length = rest;
  if (basic == kShortString) {
    kind_ = Kind::kString;
  } else if (basic == kPrimitive) {
    kind_ = static_cast<Kind>(rest);
    if (kind_ > Kind::kUuid)
      throw Refusal(Status::NotImplemented("a Variant holds the unknown type number ", rest));
    length = WidthOf(kind_);
    if (kind_ == Kind::kString || kind_ == Kind::kBinary) {
      header_ += length;
      length = NumberAt(bytes, 1, length);
    }
  } else {
    const bool is_object = basic == kObjectHeader;
    const int size_width = rest & (is_object ? 16 : 4) ? 4 : 1;
    kind_ = is_object ? Kind::kObject : Kind::kArray;
    offset_width_ = (rest & 3) + 1;
    id_width_ = is_object ? (rest >> 2 & 3) + 1 : 0;
    size_ = NumberAt(bytes, 1, size_width);
    header_ += size_width + uint64_t{size_} * (id_width_ + offset_width_) + offset_width_;
    length = NumberAt(bytes, header_ - offset_width_, offset_width_);
  }
  payload_ = Part(bytes, header_, length);
}

Value Value::Of(std::string_view slot) {
  const Keys keys(slot);
  return {keys, slot.substr(keys.encoded().size())};
}

int64_t Value::integer() const {
  const char* at = payload_.data();
  if (payload_.size() >= 4) return payload_.size() == 4 ? Load<int32_t>(at) : Load<int64_t>(at);
  return payload_.size() == 2 ? Load<int16_t>(at) : Load<int8_t>(at);
}

double Value::real() const {
  return kind_ == Kind::kFloat ? Load<float>(payload_.data()) : Load<double>(payload_.data());
}

Decimal Value::decimal() const {
  const int scale = static_cast<uint8_t>(payload_[0]);
  if (scale > kMaxDecimalDigits) ThrowDamaged("a decimal has a scale over 38");
  const char* at = payload_.data() + 1;
  if (kind_ == Kind::kDecimal16) return {Load<__int128>(at), scale};
  return {kind_ == Kind::kDecimal4 ? Load<int32_t>(at) : Load<int64_t>(at), scale};
}

uint32_t Value::OffsetOf(uint32_t i) const {
  return LoadUnsigned(payload_.data() - (size_t{size_} + 1 - i) * offset_width_, offset_width_);
}

Value Value::operator[](uint32_t i) const {
  return {keys_, payload_.substr(std::min<size_t>(OffsetOf(i), payload_.size()))};
}

std::string_view Value::key(uint32_t i) const {
  const char* offsets = payload_.data() - (size_t{size_} + 1) * offset_width_;
  return keys_[LoadUnsigned(offsets - size_t{size_ - i} * id_width_, id_width_)];
}

// Not a binary search, since writers on the JVM have sorted keys as UTF-16, and others not at all.
std::optional<Value> Value::Find(std::string_view wanted) const {
  for (uint32_t i = 0; i < size_; ++i) {
    if (key(i) == wanted) return (*this)[i];
  }
  return std::nullopt;
}

std::vector<uint32_t> Value::AsWritten() const {
  std::vector<uint32_t> order(size_);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](uint32_t i) { return std::pair(OffsetOf(i), i); });
  return order;
}

std::vector<uint32_t> Value::ByKey() const {
  std::vector<uint32_t> order(size_);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](uint32_t i) { return key(i); });
  return order;
}

void Value::CheckPrimitive() const {
  if (kind_ == Kind::kString) CheckText(payload_);
  if (IsDecimal(kind_)) decimal();
  // DuckDB has a time of 24:00.
  if (kind_ == Kind::kTime && (integer() < 0 || integer() > kMicrosPerDay))
    ThrowDamaged("a time is outside the day");
}

void Value::CheckKeysDiffer() const {
  std::string_view previous;
  uint32_t sorted = 0;
  for (; sorted < size_; ++sorted) {
    const std::string_view next = key(sorted);
    if (sorted > 0 && next <= previous) break;
    previous = next;
  }
  if (sorted == size_) return;
  const std::vector<uint32_t> order = ByKey();
  if (std::ranges::adjacent_find(order, {}, [&](uint32_t i) { return key(i); }) != order.end())
    ThrowDamaged("an object repeats a key");
}

void Value::Check(int64_t max_depth, int64_t depth) const {
  if (!IsContainer(kind_)) return CheckPrimitive();
  max_depth = std::min<int64_t>(max_depth, kMaxDepth);
  if (depth >= max_depth) ThrowTooDeep(max_depth);
  // Members that share their bytes could make a small value stand for a vast one.
  size_t used = 0;
  for (uint32_t i = 0; i < size_; ++i) {
    const Value member = (*this)[i];
    used += member.encoded().size();
    if (used > payload_.size()) ThrowDamaged("its members overlap");
    member.Check(max_depth, depth + 1);
  }
  if (kind_ == Kind::kObject) CheckKeysDiffer();
}

void CheckSlot(std::string_view slot, int64_t max_depth) {
  Keys(slot).Check();
  Value::Of(slot).Check(max_depth);
}

}  // namespace nested_arrow::variant
