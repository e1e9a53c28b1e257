#include "nested/bytes.h"

#include <arrow/array/builder_binary.h>
#include <arrow/util/binary_view_util.h>

#include "base/bits.h"
#include "nested/codes.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

using BinaryView = arrow::BinaryViewType::c_type;

// Calls `visit(bytes_at)`, whose results are those of BytesAt.
template <typename Visit>
Result<Data> VisitBytes(const ArrayData& data, Visit visit) {
  if (arrow::is_binary_view_like(data.type->id())) {
    return visit([views = data.GetValues<BinaryView>(1), buffers = data.buffers.data() + 2](
                     int64_t i) { return arrow::util::FromBinaryView(views[i], buffers); });
  }
  if (data.type->id() == Type::FIXED_SIZE_BINARY)
    return visit([&](int64_t i) { return BytesAt(data, i); });
  return VisitOffsetWidth(*data.type, [&]<typename Offset>(Offset) {
    return visit(
        [offsets = data.GetValues<Offset>(1), bytes = data.GetValues<char>(2, 0)](int64_t i) {
          return std::string_view(bytes + offsets[i], offsets[i + 1] - offsets[i]);
        });
  });
}

// A null that had bytes loses them, and so no longer matches its code.
Data KeepingCodes(const ArrayData& source, Data copy) {
  const Codes codes = CodesOf(source);
  const Validity valid(source);
  for (int64_t i = 0; codes && ValidityBits(source) && i < source.length; ++i) {
    if (!valid[i] && codes.of_slot[i] != 0) return copy;
  }
  return WithCodesOf(source, std::move(copy));
}

// The views point into the bytes of `data`, which has 32-bit offsets.
Result<Data> ViewsOfOffsets(const ArrayData& data, const TypePtr& type) {
  // Of the two words of a view, the bits that hold so many bytes.
  static constexpr auto kMasks = [] {
    std::array<std::array<uint64_t, 2>, arrow::BinaryViewType::kInlineSize + 1> masks{};
    for (size_t size = 0; size < masks.size(); ++size) {
      const auto both = ((static_cast<unsigned __int128>(1) << 8 * size) - 1) << 32;
      masks[size] = {static_cast<uint64_t>(both), static_cast<uint64_t>(both >> 64)};
    }
    return masks;
  }();
  ARROW_ASSIGN_OR_RAISE(const BufferPtr views, Allocate(data.length, sizeof(BinaryView)));
  const int32_t* offsets = data.GetValues<int32_t>(1);
  const uint8_t* bytes = data.GetValues<uint8_t>(2, 0);
  const int64_t last_word = (bytes ? data.buffers[2]->size() : 0) - std::ssize(kMasks);
  const Validity valid(data);
  bool points = false;
  BinaryView* const out = MutableValues<BinaryView>(views);
  for (int64_t i = 0, length = data.length; i < length; ++i) {
    const int32_t start = offsets[i], size = valid[i] ? offsets[i + 1] - start : 0;
    if (size < std::ssize(kMasks) && start <= last_word) {
      auto* const words = reinterpret_cast<uint64_t*>(out + i);
      words[0] = (LoadUnaligned<uint64_t>(bytes + start) << 32 & kMasks[size][0]) | size;
      words[1] = LoadUnaligned<uint64_t>(bytes + start + 4) & kMasks[size][1];
    } else {
      out[i] = size > 0 ? arrow::util::ToBinaryView(bytes + start, size, 0, start) : BinaryView{};
      points |= !out[i].is_inline();
    }
  }
  ARROW_ASSIGN_OR_RAISE(auto validity, SliceBits(data.buffers[0], data.offset, data.length));
  const Data made = ArrayData::Make(type, data.length, {validity, views}, data.GetNullCount());
  if (points) made->buffers.push_back(data.buffers[2]);
  return KeepingCodes(data, made);
}

Result<Data> ToViews(const ArrayData& data, const TypePtr& type) {
  if (arrow::is_binary_like(data.type->id())) return ViewsOfOffsets(data, type);
  arrow::BinaryViewBuilder builder{Pool()};
  ARROW_RETURN_NOT_OK(builder.Reserve(data.length));
  const Validity valid(data);
  int64_t size = 0;
  for (int64_t i = 0; i < data.length; ++i) size += valid[i] ? BytesAt(data, i).size() : 0;
  builder.SetBlockSize(std::clamp<int64_t>(size, 1, 1 << 24));
  for (int64_t i = 0; i < data.length; ++i) {
    ARROW_RETURN_NOT_OK(valid[i] ? builder.Append(BytesAt(data, i)) : builder.AppendNull());
  }
  ARROW_ASSIGN_OR_RAISE(auto views, builder.Finish());
  return Retype(views->data(), type);
}

template <typename Offset>
Result<Data> ToOffsets(const ArrayData& data, const TypePtr& type, auto bytes_at) {
  const Validity valid(data);
  const int64_t length = data.length;
  ARROW_ASSIGN_OR_RAISE(auto offsets_buffer, Allocate(length + 1, sizeof(Offset)));
  Offset* offsets = MutableValues<Offset>(offsets_buffer);
  int64_t size = offsets[0] = 0;
  for (int64_t i = 0; i < length; ++i) {
    if (valid[i]) size += bytes_at(i).size();
    offsets[i + 1] = static_cast<Offset>(size);
  }
  ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(size));
  ARROW_ASSIGN_OR_RAISE(auto bytes, Allocate(size));
  constexpr size_t kShort = arrow::BinaryViewType::kInlineSize;
  const bool has_views = arrow::is_binary_view_like(data.type->id());
  char* const out = MutableValues<char>(bytes);
  for (int64_t i = 0; i < length; ++i) {
    if (!valid[i]) continue;
    const std::string_view value = bytes_at(i);
    if (has_views && value.size() <= kShort) {
      std::memcpy(out + offsets[i], value.data(), kShort);
    } else {
      std::ranges::copy(value, out + offsets[i]);
    }
  }
  ARROW_ASSIGN_OR_RAISE(auto validity, SliceBits(data.buffers[0], data.offset, length));
  return KeepingCodes(
      data, ArrayData::Make(type, length, {validity, offsets_buffer, bytes}, data.GetNullCount()));
}

Result<Data> ToFixedSize(const ArrayData& data, const TypePtr& type) {
  const Validity valid(data);
  const int64_t width = type->byte_width();
  ARROW_ASSIGN_OR_RAISE(auto bytes, AllocateZeros(data.length * width));
  for (int64_t i = 0; i < data.length; ++i) {
    if (valid[i]) std::ranges::copy(BytesAt(data, i), MutableValues<char>(bytes) + i * width);
  }
  ARROW_ASSIGN_OR_RAISE(auto validity, SliceBits(data.buffers[0], data.offset, data.length));
  return ArrayData::Make(type, data.length, {validity, bytes}, data.GetNullCount());
}

}  // namespace

Result<Data> ConvertBytes(const Data& data, const TypePtr& type) {
  if (type->id() == Type::FIXED_SIZE_BINARY) return ToFixedSize(*data, type);
  if (arrow::is_binary_view_like(type->id())) return ToViews(*data, type);
  return VisitBytes(*data, [&](auto bytes_at) {
    return VisitOffsetWidth(
        *type, [&]<typename Offset>(Offset) { return ToOffsets<Offset>(*data, type, bytes_at); });
  });
}

}  // namespace nested_arrow
