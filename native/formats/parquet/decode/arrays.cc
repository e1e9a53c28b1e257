#include "formats/parquet/decode/arrays.h"

#include "base/bits.h"
#include "base/simd.h"
#include "base/text.h"
#include "formats/parquet/decode/level_masks.h"
#include "formats/parquet/physical.h"
#include "nested/checks.h"
#include "nested/codes.h"
#include "nested/layout.h"

namespace nested_arrow::parquet_decode {
namespace {

using Physical = parquet::Type;

class Levels {
 public:
  explicit Levels(const LeafData& leaf)
      : definition_(leaf.definition.data()),
        repetition_(leaf.repetition.data()),
        size_(leaf.entries) {}

  int64_t size() const { return size_; }

  // These are of the 64 entries from `i` on.
  uint64_t Defined(int64_t i, int level) const {
    return level ? AtLeast(definition_ + i, level) : ~uint64_t{0};
  }
  uint64_t Slots(int64_t i, int repetition, int definition) const {
    const uint64_t deeper = repetition_ ? AtLeast(repetition_ + i, repetition + 1) : 0;
    return FirstBits(size_ - i) & ~deeper & Defined(i, definition);
  }
  uint64_t Slots(int64_t i, const Node& node) const {
    return Slots(i, node.repetition, node.slot_definition);
  }

 private:
  const uint8_t *definition_, *repetition_;
  int64_t size_;
};

struct Presence {
  int64_t slots = 0, absent = 0;
  // Null if none is absent. A required field is absent where its parent is null.
  BufferPtr bits;
};

Result<Presence> FindPresence(const Node& node, const Levels levels, bool with_bits) {
  Presence out = Vectorized([&] {
    int64_t count = 0, absent = 0;
    for (int64_t i = 0; i < levels.size(); i += 64) {
      const uint64_t slots = levels.Slots(i, node);
      count += CountBits(slots);
      absent += CountBits(slots & ~levels.Defined(i, node.definition));
    }
    return Presence{count, absent};
  });
  if (out.absent == 0 || !with_bits) return out;
  ARROW_ASSIGN_OR_RAISE(out.bits, AllocateBits(out.slots));
  Vectorized([&] {
    BitWriter writer(out.bits);
    for (int64_t i = 0; i < levels.size(); i += 64) {
      const uint64_t slots = levels.Slots(i, node);
      uint64_t absent = slots & ~levels.Defined(i, node.definition);
      if (slots & (slots + 1)) {
        ForEachBit(std::exchange(absent, 0),
                   [&](int, uint64_t below) { absent |= uint64_t{1} << CountBits(slots & below); });
      }
      const int count = CountBits(slots), low = std::min(count, 32);
      const uint64_t present = ~absent & FirstBits(count);
      writer.Append(present & FirstBits(low), low);
      writer.Append(present >> low, count - low);
    }
    writer.Finish();
  });
  return out;
}

Data MakeArray(const Node& node, const Presence& presence, arrow::BufferVector buffers) {
  const bool has_nulls = node.field->nullable() && presence.absent > 0;
  buffers.insert(buffers.begin(), has_nulls ? presence.bits : nullptr);
  const auto data = std::make_shared<ArrayData>(node.field->type(), presence.slots,
                                                has_nulls ? presence.absent : 0);
  data->buffers = std::move(buffers);
  return data;
}

template <typename Offset>
int64_t WriteOffsets(const Node& list, const Levels levels, Offset* first) {
  return Vectorized([&] {
    Offset* out = first;
    int64_t count = 0;
    for (int64_t i = 0; i < levels.size(); i += 64) {
      const uint64_t items = levels.Slots(i, list.repetition + 1, list.definition + 1);
      ForEachBit(levels.Slots(i, list),
                 [&](int, uint64_t below) { *out++ = count + CountBits(items & below); });
      count += CountBits(items);
    }
    *out = count;
    return count;
  });
}

uint64_t PresentAt(const Presence& presence, int64_t i) {
  return LoadUnaligned<uint64_t>(presence.bits->data() + i / 8) & FirstBits(presence.slots - i);
}

// Gives each absent slot a zero.
Result<BufferPtr> SpreadFixed(const uint8_t* dense, int64_t width, const Presence& presence,
                              arrow::MemoryPool* pool) {
  ARROW_ASSIGN_OR_RAISE(BufferPtr buffer, arrow::AllocateBuffer(presence.slots * width + 64, pool));
  const auto spread = [&](auto size) {
    const uint8_t* next = dense;
    uint8_t* out = buffer->mutable_data();
    for (int64_t i = 0; i < presence.slots; i += 64, out += 64 * size) {
      const uint64_t present = PresentAt(presence, i);
      if (present == ~uint64_t{0}) {
        std::memcpy(out, next, 64 * size);
        next += 64 * size;
        continue;
      }
      std::memset(out, 0, std::min<int64_t>(64, presence.slots - i) * size);
      ForEachBit(present,
                 [&](int k, uint64_t) { std::memcpy(out + k * size, next, size), next += size; });
    }
  };
  width == 2   ? spread(std::integral_constant<int64_t, 2>())
  : width == 4 ? spread(std::integral_constant<int64_t, 4>())
  : width == 8 ? spread(std::integral_constant<int64_t, 8>())
               : spread(width);
  return arrow::SliceMutableBuffer(buffer, 0, presence.slots * width);
}

// Gives each absent slot no bytes.
template <typename Offset>
Result<BufferPtr> SpreadOffsets(const uint8_t* dense, const Presence& presence) {
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(presence.slots + 1, sizeof(Offset)));
  const auto* end = reinterpret_cast<const int32_t*>(dense);
  Offset* out = MutableValues<Offset>(buffer);
  *out++ = 0;
  for (int64_t i = 0; i < presence.slots; i += 64) {
    uint64_t present = presence.bits ? PresentAt(presence, i) : ~uint64_t{0};
    for (int k = std::min<int64_t>(64, presence.slots - i); k > 0; --k, present >>= 1)
      *out++ = *(end += present & 1);
  }
  return buffer;
}

// Narrows or widens little-endian integers.
template <typename Stored>
void ResizeIntegers(const uint8_t* values, int64_t count, int width, uint8_t* out) {
  const auto resize = [&](auto size) {
    for (int64_t i = 0; i < count; ++i) {
      const int64_t value = LoadUnaligned<Stored>(values + i * sizeof(Stored)), sign = value >> 63;
      const int64_t words[] = {value, sign, sign, sign};
      std::memcpy(out + i * size, words, size);
    }
  };
  if (width == 16) {
    return Vectorized([values, count, words = reinterpret_cast<int64_t*>(out)] {
      for (int64_t i = 0; i < count; ++i) {
        const int64_t value = LoadUnaligned<Stored>(values + i * sizeof(Stored));
        words[2 * i] = value, words[2 * i + 1] = -(value < 0);
      }
    });
  }
  width == 1   ? resize(std::integral_constant<int, 1>())
  : width == 2 ? resize(std::integral_constant<int, 2>())
               : resize(width);
}

bool WidenDecimals(const Values& values, int stored, int width, uint8_t* out) {
  const uint8_t* bytes = values.bytes.data();
  const auto* offsets = reinterpret_cast<const int32_t*>(values.offsets.data());
  for (int64_t i = 0; i < values.count; ++i, out += width) {
    const uint8_t* value = bytes + (stored ? i * stored : offsets[i]);
    const size_t size = stored ? stored : offsets[i + 1] - offsets[i];
    if (width == 16 && size - 1 < 16) {
      const auto word = [&](int at) -> unsigned __int128 {
        return __builtin_bswap64(LoadUnaligned<uint64_t>(value + at));
      };
      const __int128 wide = static_cast<__int128>(word(0) << 64 | word(8)) >> 8 * (16 - size);
      std::memcpy(out, &wide, 16);
    } else if (!WidenBigEndian({reinterpret_cast<const char*>(value), size}, width, out)) {
      return false;
    }
  }
  return true;
}

// The values in the layout of `type`, if that is not how they are stored.
Status Restyle(const DataType& type, ValueForm form, Values& values, arrow::MemoryPool* pool) {
  const int width = type.byte_width();
  const bool is_integer = form.physical == Physical::INT32 || form.physical == Physical::INT64;
  if (is_integer ? width == form.width : !arrow::is_decimal(type.id())) return Status::OK();
  Growing restyled(pool);
  ARROW_ASSIGN_OR_RAISE(uint8_t* const out, restyled.Extend(values.count * width, 1));
  if (is_integer) {
    (form.width == 4 ? ResizeIntegers<int32_t> : ResizeIntegers<int64_t>)(values.bytes.data(),
                                                                          values.count, width, out);
  } else if (!WidenDecimals(values, form.width, width, out)) {
    return Status::Invalid("a decimal has no bytes, or too many");
  }
  values.bytes = std::move(restyled);
  return Status::OK();
}

Result<BufferPtr> PackBooleans(const uint8_t* bytes, int64_t count) {
  ARROW_ASSIGN_OR_RAISE(auto bits, AllocateBits(count));
  for (int64_t i = 0; i < count; i += 64)
    MutableValues<uint64_t>(bits)[i / 64] = AtLeast(bytes + i, 1) & FirstBits(count - i);
  return bits;
}

Result<Data> MakeByteArrays(const Node& node, const Presence& presence, Values& values,
                            arrow::MemoryPool* pool) {
  const Type::type id = node.field->type()->id();
  const uint8_t* dense = values.offsets.data();
  ARROW_ASSIGN_OR_RAISE(auto offsets, HasLargeOffsets(id) ? SpreadOffsets<int64_t>(dense, presence)
                                      : presence.bits     ? SpreadOffsets<int32_t>(dense, presence)
                                                          : values.offsets.Finish());
  ARROW_ASSIGN_OR_RAISE(auto bytes, values.bytes.Finish());
  const Data data = MakeArray(node, presence, {offsets, bytes});
  if (IsText(id) && !IsAscii(bytes->data(), bytes->size()))
    ARROW_RETURN_NOT_OK(ValidateLayout(*data));
  // A writer may give up on its dictionary at any page.
  if (values.count > 0 && values.codes.size() == values.count * int64_t{sizeof(Code)}) {
    ARROW_ASSIGN_OR_RAISE(BufferPtr codes, presence.bits ? SpreadFixed(values.codes.data(),
                                                                       sizeof(Code), presence, pool)
                                                         : values.codes.Finish());
    AttachCodes(*data, std::move(codes), values.code_count);
  }
  return data;
}

}  // namespace

TypePtr DecodedLeafType(const parquet::ColumnDescriptor& column, const TypePtr& wanted) {
  const Type::type id = wanted->id();
  const int stored = PhysicalWidth(column);
  if (IsEncoded(id) || id == Type::EXTENSION) return nullptr;
  switch (column.physical_type()) {
    case Physical::BOOLEAN:
      return id == Type::BOOL ? wanted : nullptr;
    case Physical::BYTE_ARRAY:
      if (arrow::is_binary_view_like(id)) return IsText(id) ? arrow::utf8() : arrow::binary();
      return IsBytes(id) || arrow::is_decimal(id) ? wanted : nullptr;
    case Physical::INT96:
      return nullptr;
    case Physical::INT32:
    case Physical::INT64:
      if (arrow::is_integer(id) && wanted->byte_width() < stored) return wanted;
      [[fallthrough]];
    default:
      return stored > 0 && (arrow::is_decimal(id) || wanted->byte_width() == stored) ? wanted
                                                                                     : nullptr;
  }
}

Result<Data> MakeParent(const Node& node, const LeafData& leaf, int64_t& items) {
  const DataType& type = *node.field->type();
  const Levels levels(leaf);
  ARROW_ASSIGN_OR_RAISE(const auto presence, FindPresence(node, levels, node.field->nullable()));
  items = presence.slots;
  if (type.id() == Type::STRUCT) return MakeArray(node, presence, {});
  return VisitOffsetWidth(type, [&]<typename Offset>(Offset) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto offsets, Allocate(presence.slots + 1, sizeof(Offset)));
    items = WriteOffsets(node, levels, MutableValues<Offset>(offsets));
    ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(items));
    return MakeArray(node, presence, {offsets});
  });
}

Result<Data> MakeLeaf(const Node& node, ValueForm form, LeafData& leaf, arrow::MemoryPool* pool) {
  const DataType& type = *node.field->type();
  Values& values = leaf.values;
  ARROW_ASSIGN_OR_RAISE(const auto presence, FindPresence(node, Levels(leaf), /*with_bits=*/true));
  if (presence.slots - presence.absent != values.count)
    return Status::Invalid("its levels and values disagree");
  if (IsBytes(type.id())) return MakeByteArrays(node, presence, values, pool);

  ARROW_RETURN_NOT_OK(Restyle(type, form, values, pool));
  const bool is_boolean = type.id() == Type::BOOL;
  const uint8_t* dense = values.bytes.data();
  BufferPtr slots;
  if (presence.bits) {
    const int width = is_boolean ? 1 : type.byte_width();
    ARROW_ASSIGN_OR_RAISE(slots, SpreadFixed(dense, width, presence, pool));
  }
  ARROW_ASSIGN_OR_RAISE(slots, is_boolean
                                   ? PackBooleans(slots ? slots->data() : dense, presence.slots)
                               : slots ? slots
                                       : values.bytes.Finish());
  const Data data = MakeArray(node, presence, {slots});
  if (arrow::is_time(type.id())) ARROW_RETURN_NOT_OK(ValidateLayout(*data));
  return data;
}

}  // namespace nested_arrow::parquet_decode
