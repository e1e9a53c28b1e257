#include "keys/row_keys.h"

#include <bit>
#include <cmath>

#include "base/bits.h"
#include "base/simd.h"
#include "nested/bytes.h"
#include "nested/layout.h"
#include "nested/variant/arrays.h"
#include "variant/key.h"

namespace nested_arrow {
namespace {

// What stands before a value. A list ends with the lowest, so a shorter list comes first.
constexpr char kLow = 0, kPresent = 1, kHigh = 2;

void AppendWord(uint64_t word, int width, KeyBytes& out) {
  word = __builtin_bswap64(word << (64 - 8 * width));
  std::memcpy(out.Extend(width), &word, sizeof(word));
}

void AppendInteger(const uint8_t* bytes, int width, bool is_signed, KeyBytes& out) {
  if (width == 8 || width == 4) {
    const uint64_t word =
        width == 8 ? LoadUnaligned<uint64_t>(bytes) : LoadUnaligned<uint32_t>(bytes);
    return AppendWord(word ^ uint64_t{is_signed} << (8 * width - 1), width, out);
  }
  char* reversed = out.Extend(width);
  std::reverse_copy(bytes, bytes + width, reversed);
  if (is_signed) reversed[0] ^= '\x80';
}

uint64_t OrderedWord(double value) {
  const auto bits = std::bit_cast<int64_t>(value + 0.0);
  return std::isnan(value) ? -1 : bits ^ (bits >> 63 | std::numeric_limits<int64_t>::min());
}

// It ends with a 0, so the bytes 0 and 1 become 1 1 and 1 2.
void AppendText(std::string_view text, KeyBytes& out) {
  uint8_t least = 0xFF;
  for (const uint8_t byte : text) least = std::min(least, byte);
  if (least > 1) {
    out.Append(text);
  } else {
    for (const uint8_t byte : text) {
      if (byte <= 1) out.Append(1);
      out.Append(static_cast<char>(byte + (byte <= 1)));
    }
  }
  out.Append(kLow);
}

// Text with 32-bit offsets, none of whose bytes needs an escape. Each value is then a short copy.
class PlainText {
 public:
  static std::optional<PlainText> Of(const ArrayData& data) {
    if (!arrow::is_binary_like(data.type->id()) || IsVariant(*data.type) || !data.buffers[2] ||
        data.length == 0)
      return std::nullopt;
    const PlainText text(data);
    const uint8_t least = Vectorized([&text, length = data.length] {
      uint8_t low = 0xFF;
      for (int32_t at = text.offsets_[0], end = text.offsets_[length]; at < end; ++at)
        low = std::min(low, text.bytes_[at]);
      return low;
    });
    return least > 1 ? std::optional(text) : std::nullopt;
  }

  int64_t SizeOf(int64_t start, int64_t end) const {
    return offsets_[end] - offsets_[start] + 2 * (end - start);
  }

  // Gives the end of what it wrote.
  char* Write(int64_t i, char* out) const {
    const int64_t size = offsets_[i + 1] - offsets_[i];
    *out++ = kPresent;
    CopyWithSlack(reinterpret_cast<uint8_t*>(out), bytes_ + offsets_[i], size, end_);
    out[size] = kLow;
    return out + size + 1;
  }

 private:
  explicit PlainText(const ArrayData& data)
      : offsets_(data.GetValues<int32_t>(1)),
        bytes_(data.buffers[2]->data()),
        end_(bytes_ + data.buffers[2]->size()) {}

  const int32_t* offsets_;
  const uint8_t *bytes_, *end_;
};

// One array, with the questions about its type settled.
class Encoder {
 public:
  explicit Encoder(const ArrayData& data) : data_(data), valid_(data), kind_(KindOf(*data.type)) {
    if (kind_ == Kind::kDictionary) {
      children_.emplace_back(*data.dictionary);
    } else if (kind_ == Kind::kRuns) {
      children_.emplace_back(*data.child_data[1]);
    } else {
      for (const Data& child : data.child_data) children_.emplace_back(*child);
    }
    if (kind_ >= Kind::kFloat) {
      width_ = data.type->byte_width();
      values_ = data.GetValues<uint8_t>(1, data.offset * width_);
    }
  }

  void Append(int64_t i, char null, KeyBytes& out) const {
    if (kind_ == Kind::kNull || !valid_[i]) return out.Append(null);
    if (kind_ == Kind::kDictionary) return children_[0].Append(IntegerAt(data_, i), null, out);
    if (kind_ == Kind::kRuns) return children_[0].Append(RunAt(data_, i), null, out);
    out.Append(kPresent);
    switch (kind_) {
      case Kind::kSigned:
      case Kind::kUnsigned:
        return AppendInteger(values_ + i * width_, width_, kind_ == Kind::kSigned, out);
      case Kind::kText: {
        const int32_t* offsets = data_.GetValues<int32_t>(1) + i;
        const size_t size = offsets[1] - offsets[0];
        return AppendText({data_.GetValues<char>(2, offsets[0]), size}, out);
      }
      case Kind::kVariant:
        return out.Append(variant::KeyOf(variant::ValueAt(data_, i)));
      case Kind::kOtherBytes:
        return AppendText(BytesAt(data_, i), out);
      case Kind::kFloat:
        return AppendWord(OrderedWord(FloatAt(data_, i)), 8, out);
      case Kind::kBoolean:
        return out.Append(bit_util::GetBit(data_.buffers[1]->data(), data_.offset + i));
      case Kind::kStruct:
        for (const Encoder& child : children_) child.Append(data_.offset + i, kHigh, out);
        return;
      case Kind::kList: {
        const Run items = ListItemsAt(data_, i);
        for (int64_t j = 0; j < items.length; ++j) children_[0].Append(items.start + j, kHigh, out);
        return out.Append(kLow);
      }
      default:
        for (const IntervalPart& part : IntervalParts(*data_.type)) {
          AppendInteger(values_ + i * width_ + part.offset, part.width, true, out);
        }
    }
  }

  // The size of each key, if the slots are the usual numbers and none is null. Else zero.
  int FixedSize() const {
    const bool is_number = kind_ >= Kind::kFloat && kind_ != Kind::kInterval;
    if (!is_number || ValidityBits(data_) || (width_ != 4 && width_ != 8)) return 0;
    return 1 + (kind_ == Kind::kFloat ? 8 : width_);
  }

  // Encodes such slots in one tight loop, `stride` bytes apart.
  void WriteAll(int64_t length, bool descending, char* out, int64_t stride) const {
    const uint64_t flip = uint64_t{kind_ == Kind::kSigned} << 63 ^ -uint64_t{descending};
    const auto write = [=, values = values_]<typename T>(T) {
      constexpr bool kIsFloat = std::is_floating_point_v<T>;
      char* next = out;
      for (int64_t i = 0; i < length; ++i, next += stride) {
        const T value = LoadUnaligned<T>(values + i * sizeof(T));
        const uint64_t ordered =
            kIsFloat ? OrderedWord(value) : static_cast<uint64_t>(value) << (64 - 8 * sizeof(T));
        const uint64_t word = __builtin_bswap64(ordered ^ flip);
        *next = kPresent;
        std::memcpy(next + 1, &word, kIsFloat ? 8 : sizeof(T));
      }
    };
    if (kind_ == Kind::kFloat) return width_ == 8 ? write(double{}) : write(float{});
    return width_ == 8 ? write(uint64_t{}) : write(uint32_t{});
  }

 private:
  // Those from kFloat on are read from `values_`.
  enum class Kind {
    kNull,
    kDictionary,
    kRuns,
    kStruct,
    kList,
    kBoolean,
    kText,
    kVariant,
    kOtherBytes,
    kFloat,
    kSigned,
    kUnsigned,
    kInterval,
  };

  static Kind KindOf(const DataType& type) {
    const Type::type id = type.id();
    if (id == Type::NA) return Kind::kNull;
    if (IsEncoded(id)) return id == Type::DICTIONARY ? Kind::kDictionary : Kind::kRuns;
    if (id == Type::STRUCT) return Kind::kStruct;
    if (IsList(id)) return Kind::kList;
    if (id == Type::BOOL) return Kind::kBoolean;
    if (IsVariant(type)) return Kind::kVariant;
    if (arrow::is_binary_like(id)) return Kind::kText;
    if (IsBytes(id) || id == Type::FIXED_SIZE_BINARY) return Kind::kOtherBytes;
    if (arrow::is_floating(id)) return Kind::kFloat;
    if (id == Type::INTERVAL_DAY_TIME || id == Type::INTERVAL_MONTH_DAY_NANO)
      return Kind::kInterval;
    return arrow::is_unsigned_integer(id) ? Kind::kUnsigned : Kind::kSigned;
  }

  const ArrayData& data_;
  Validity valid_;
  Kind kind_;
  int width_ = 0;
  const uint8_t* values_ = nullptr;
  std::vector<Encoder> children_;
};

// The first rows may be far larger than the rest, so their size alone is no safe guide.
int64_t GuessSize(const DataVector& columns, int64_t length, int64_t bytes_per_row) {
  int64_t stored = 0;
  for (const Data& column : columns) stored += ApproximateBytes(*column);
  return std::min((bytes_per_row + bytes_per_row / 8 + 2) * length,
                  std::max<int64_t>(stored, 1 << 24));
}

}  // namespace

void KeyBytes::Grow(int64_t least) {
  const int64_t capacity = std::max({least, capacity_ + capacity_ / 2, int64_t{256}});
  auto grown = Allocate(capacity);
  if (!grown.ok()) throw std::bad_alloc();
  if (size_ > 0) std::memcpy((*grown)->mutable_data(), data_, size_);
  buffer_ = std::move(*grown);
  data_ = MutableValues<char>(buffer_);
  capacity_ = capacity;
}

BufferPtr KeyBytes::Finish() {
  Reserve(1);
  return arrow::SliceBuffer(buffer_, 0, size_);
}

Status CheckKeyType(const DataType& type, const std::string& spelled, std::string_view step) {
  if (!Contains(type, Type::DENSE_UNION) && !Contains(type, Type::SPARSE_UNION))
    return Status::OK();
  return Status::TypeError(step, " cannot take ", spelled,
                           " as a key, since it holds a union; use other fields, or its toJson()");
}

Result<Data> EncodeKeys(const DataVector& given, int64_t length, std::span<const KeyOrder> orders) {
  constexpr int64_t kSampleRows = 256;
  DataVector columns = given;
  std::vector<Encoder> encoders;
  std::vector<std::optional<PlainText>> texts;
  for (Data& column : columns) {
    if (arrow::is_binary_view_like(column->type->id()))
      column = ConvertBytes(column, arrow::binary()).ValueOr(column);
    encoders.emplace_back(*column);
    texts.push_back(column->GetNullCount() > 0 ? std::nullopt : PlainText::Of(*column));
  }
  ARROW_ASSIGN_OR_RAISE(auto offsets, Allocate(length + 1, sizeof(int64_t)));
  int64_t* ends = MutableValues<int64_t>(offsets);
  *ends++ = 0;
  KeyBytes out;
  bool is_done = true;
  if (std::ranges::all_of(encoders, &Encoder::FixedSize)) {
    int64_t size = 0;
    for (const Encoder& encoder : encoders) size += encoder.FixedSize();
    char* first = out.Extend(length * size);
    for (size_t k = 0; k < encoders.size() && length > 0; first += encoders[k++].FixedSize())
      encoders[k].WriteAll(length, !orders.empty() && orders[k].descending, first, size);
    for (int64_t i = 0; i < length; ++i) ends[i] = (i + 1) * size;
  } else if (texts.size() == 1 && texts[0] && (orders.empty() || !orders[0].descending)) {
    const PlainText text = *texts[0];
    char *const first = out.Extend(text.SizeOf(0, length)), *next = first;
    for (int64_t i = 0; i < length; ++i) {
      next = text.Write(i, next);
      ends[i] = next - first;
    }
  } else {
    is_done = false;
  }
  for (int64_t i = 0; i < length && !is_done; ++i) {
    if (i == kSampleRows) out.Reserve(GuessSize(columns, length, out.size() / i));
    for (size_t k = 0; k < encoders.size(); ++k) {
      const KeyOrder order = orders.empty() ? KeyOrder{} : orders[k];
      const int64_t start = out.size();
      if (texts[k]) {
        texts[k]->Write(i, out.Extend(texts[k]->SizeOf(i, i + 1)));
      } else {
        encoders[k].Append(i, order.nulls_first ? kLow : kHigh, out);
      }
      if (!order.descending) continue;
      for (char& byte : std::span(out.data() + start + 1, out.data() + out.size())) byte = ~byte;
    }
    *ends++ = out.size();
  }
  return ArrayData::Make(arrow::large_binary(), length, {nullptr, offsets, out.Finish()}, 0);
}

}  // namespace nested_arrow
