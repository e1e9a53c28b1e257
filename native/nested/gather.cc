#include "nested/gather.h"

#include <arrow/util/bitmap_ops.h>

#include "base/bits.h"
#include "nested/codes.h"

namespace nested_arrow {
namespace {

// Without a branch on whether an index is null, which would mispredict.
template <typename Test>
void GatherBitsAt(std::span<const int64_t> indices, uint8_t* out, Test test) {
  const size_t whole = indices.size() / 8;
  for (size_t byte = 0; byte < whole; ++byte) {
    unsigned bits = 0;
#pragma GCC unroll 8
    for (int i = 7; i >= 0; --i) bits = 2 * bits + test(indices[8 * byte + i]);
    out[byte] = bits;
  }
  uint64_t last = 0;
  for (size_t i = indices.size(); i-- > 8 * whole;) last = 2 * last + test(indices[i]);
  std::memcpy(out + whole, &last, sizeof(last));
}

// All ones for a real index, and zero for a null.
int64_t MaskOf(int64_t index) { return ~index >> 63; }

// `bits` may be null, which stands for all ones. A selected null gives a zero.
Result<BufferPtr> GatherBits(const arrow::Buffer* bits, int64_t offset,
                             const Selection& selection) {
  ARROW_ASSIGN_OR_RAISE(auto out, AllocateBits(selection.length()));
  if (const auto indices = selection.indices(); !indices.empty() && (!bits || bits->size() > 0)) {
    if (!bits) {
      GatherBitsAt(indices, out->mutable_data(), [](int64_t index) { return index >= 0; });
      return out;
    }
    GatherBitsAt(indices, out->mutable_data(), [offset, bytes = bits->data()](int64_t index) {
      const uint64_t at = (offset + index) & MaskOf(index);
      return bytes[at / 8] >> at % 8 & (index >= 0);
    });
    return out;
  }
  BitWriter writer(out);
  selection.ForEachRun([&](int64_t start, int64_t length) {
    if (start < 0 || !bits) return writer.Fill(start >= 0, length);
    writer.Copy(*bits, offset + start, length);
  });
  writer.Finish();
  return out;
}

// kWidth is the width if it is known when compiling, else 0.
template <int64_t kWidth>
void GatherValues(const uint8_t* values, int64_t any_width, const Selection& selection,
                  uint8_t* out) {
  const int64_t width = kWidth ? kWidth : any_width;
  if constexpr (kWidth > 0 && kWidth <= 8) {
    if (values && !selection.indices().empty()) {
#pragma GCC unroll 4
      for (const int64_t index : selection.indices()) {
        uint64_t value = 0;
        std::memcpy(&value, values + (index & MaskOf(index)) * kWidth, kWidth);
        value &= MaskOf(index);
        std::memcpy(out, &value, kWidth);
        out += kWidth;
      }
      return;
    }
  }
  selection.ForEachRun([&](int64_t start, int64_t length) {
    if (start < 0) {
      std::memset(out, 0, length * width);
    } else {
      std::memcpy(out, values + start * width, length * width);
    }
    out += length * width;
  });
}

Status GatherFixedWidth(const ArrayData& data, int64_t width, const Selection& selection,
                        ArrayData& out) {
  ARROW_ASSIGN_OR_RAISE(out.buffers[1], Allocate(selection.length(), width));
  if (width == 0) return Status::OK();
  const auto gather = width == 1    ? GatherValues<1>
                      : width == 2  ? GatherValues<2>
                      : width == 4  ? GatherValues<4>
                      : width == 8  ? GatherValues<8>
                      : width == 16 ? GatherValues<16>
                                    : GatherValues<0>;
  gather(data.length ? data.GetValues<uint8_t>(1, data.offset * width) : nullptr, width, selection,
         out.buffers[1]->mutable_data());
  return Status::OK();
}

// Copies the bytes of views that use little of their buffers, which they would else keep alive.
Status CompactViews(ArrayData& data) {
  if (data.buffers.size() == 2 && data.null_count == 0) return Status::OK();
  const std::span views(MutableValues<arrow::BinaryViewType::c_type>(data.buffers[1]), data.length);
  const Validity valid(data);
  int64_t used = 0, held = 0;
  for (int64_t i = 0; i < data.length; ++i) {
    if (!valid[i]) views[i] = {};
    if (!views[i].is_inline()) used += views[i].size();
  }
  for (const BufferPtr& buffer : std::span(data.buffers).subspan(2))
    held += buffer ? buffer->size() : 0;
  if (2 * used >= held || used > kMaxInt32) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(BufferPtr bytes, Allocate(used));
  int32_t position = 0;
  for (auto& view : views) {
    if (view.is_inline()) continue;
    std::memcpy(bytes->mutable_data() + position,
                data.buffers[2 + view.ref.buffer_index]->data() + view.ref.offset, view.size());
    view.ref.buffer_index = 0;
    view.ref.offset = std::exchange(position, position + view.size());
  }
  data.buffers = {data.buffers[0], data.buffers[1], std::move(bytes)};
  return Status::OK();
}

// Writes the offsets of the slots at `indices`, from those of an array that is not empty. Gives the
// last, which may have overflowed, and a bound on the size of a slot.
template <typename Offset>
std::pair<int64_t, Offset> GatherOffsets(const Offset* offsets, std::span<const int64_t> indices,
                                         Offset* out) {
  int64_t end = *out++ = 0;
  Offset sizes = 0;
#pragma GCC unroll 4
  for (const int64_t index : indices) {
    const Offset* at = offsets + (index & MaskOf(index));
    const Offset size = (at[1] - at[0]) & MaskOf(index);
    *out++ = static_cast<Offset>(end += size);
    sizes |= size;
  }
  return {end, sizes};
}

template <typename Offset>
Status GatherBytesAt(const ArrayData& data, std::span<const int64_t> indices, ArrayData& out) {
  constexpr int64_t kShort = 16;
  const Offset* const offsets = data.GetValues<Offset>(1);
  ARROW_ASSIGN_OR_RAISE(out.buffers[1], Allocate(indices.size() + 1, sizeof(Offset)));
  Offset* starts = MutableValues<Offset>(out.buffers[1]);
  const auto [size, longest] = GatherOffsets(offsets, indices, starts);
  ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(size));
  ARROW_ASSIGN_OR_RAISE(out.buffers[2], Allocate(size));
  if (size == 0) return Status::OK();
  const uint8_t* const bytes = data.buffers[2]->data();
  const int64_t readable = data.buffers[2]->size();
  const int64_t last_short = longest < kShort ? readable - kShort : -1;
  uint8_t* const target = out.buffers[2]->mutable_data();
  for (const int64_t index : indices) {
    const Offset from = offsets[index & MaskOf(index)], to = *starts++;
    if (from <= last_short) {
      std::memcpy(target + to, bytes + from, kShort);
    } else {
      CopyWithSlack(target + to, bytes + from, *starts - to, bytes + readable);
    }
  }
  return Status::OK();
}

template <typename Offset>
Status GatherBytes(const ArrayData& data, const Selection& selection, ArrayData& out) {
  if (!selection.indices().empty() && data.length > 0)
    return GatherBytesAt<Offset>(data, selection.indices(), out);
  const Offset* offsets = data.GetValues<Offset>(1);
  int64_t size = 0;
  selection.ForEachRun([&](int64_t start, int64_t length) {
    if (start >= 0) size += offsets[start + length] - offsets[start];
  });
  ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(size));
  ARROW_ASSIGN_OR_RAISE(out.buffers[1], Allocate(selection.length() + 1, sizeof(Offset)));
  ARROW_ASSIGN_OR_RAISE(out.buffers[2], Allocate(size));

  const uint8_t* bytes = data.GetValues<uint8_t>(2, 0);
  const uint8_t* bytes_end = bytes ? bytes + data.buffers[2]->size() : nullptr;
  uint8_t* out_bytes = out.buffers[2]->mutable_data();
  Offset* ends = MutableValues<Offset>(out.buffers[1]);
  Offset position = *ends++ = 0;
  selection.ForEachRun([&](int64_t start, int64_t length) {
    if (start < 0) {
      ends = std::fill_n(ends, length, position);
      return;
    }
    const Offset first = offsets[start];
    const Offset run_size = offsets[start + length] - first;
    for (int64_t i = 1; i <= length; ++i) *ends++ = offsets[start + i] - first + position;
    CopyWithSlack(out_bytes + position, bytes + first, run_size, bytes_end);
    position += run_size;
  });
  return Status::OK();
}

Status GatherCodes(const ArrayData& data, const Selection& selection, ArrayData& out) {
  const Codes codes = CodesOf(data);
  if (!codes || data.length == 0) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(BufferPtr gathered, Allocate(selection.length(), sizeof(Code)));
  GatherValues<sizeof(Code)>(reinterpret_cast<const uint8_t*>(codes.of_slot), 0, selection,
                             gathered->mutable_data());
  AttachCodes(out, std::move(gathered), codes.count);
  return Status::OK();
}

// The items of short lists, one by one. A run for each list would cost every leaf below a
// mispredicted branch. Nothing if the lists are not short.
template <typename Offset>
std::optional<Selection> ItemsOfShortLists(const ArrayData& lists, std::span<const int64_t> indices,
                                           Offset* ends) {
  constexpr int64_t kStretch = 8;
  const Type::type id = lists.type->id();
  if (indices.empty() || lists.length == 0 || arrow::is_list_view(id)) return std::nullopt;
  const Offset* const offsets = lists.GetValues<Offset>(1);
  const Validity valid(lists);
  int64_t count = ends[0] = 0;
  for (size_t k = 0; k < indices.size(); ++k) {
    const int64_t i = indices[k] & MaskOf(indices[k]);
    count += ((offsets[i + 1] - offsets[i]) & MaskOf(indices[k])) * valid[i];
    ends[k + 1] = static_cast<Offset>(count);
  }
  if (count > std::min<int64_t>(kStretch * std::ssize(indices), kMaxInt32)) return std::nullopt;
  auto items = Unfilled<int64_t>(count + kStretch);
  for (size_t k = 0; k < indices.size(); ++k) {
    int64_t at = ends[k], item = offsets[indices[k] & MaskOf(indices[k])];
    do {
#pragma GCC unroll 8
      for (int64_t i = 0; i < kStretch; ++i) items[at + i] = item + i;
      item += kStretch;
    } while ((at += kStretch) < ends[k + 1]);
  }
  items.resize(count);
  return Selection(std::move(items), false);
}

template <typename Offset>
Status GatherLists(const ArrayData& data, const Selection& selection, ArrayData& out) {
  ARROW_ASSIGN_OR_RAISE(out.buffers[1], Allocate(selection.length() + 1, sizeof(Offset)));
  Offset* offsets = MutableValues<Offset>(out.buffers[1]);
  if (const auto items = ItemsOfShortLists(data, selection.indices(), offsets))
    return Gather(data.child_data[0], *items).Value(&out.child_data[0]);
  Offset* ends = offsets;
  *ends++ = 0;
  const Validity valid(data);
  Selection items;
  VisitListBounds(data, [&](auto bounds) {
    selection.ForEachIndex([&](int64_t i) {
      if (i >= 0 && valid[i]) items.Add(bounds.begin(i), bounds.size(i));
      *ends++ = static_cast<Offset>(items.length());
    });
  });
  ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(items.length()));
  if (arrow::is_list_view(data.type->id())) {
    ARROW_ASSIGN_OR_RAISE(out.buffers[2], Allocate(selection.length(), sizeof(Offset)));
    Offset* sizes = MutableValues<Offset>(out.buffers[2]);
    for (int64_t i = 0; i < selection.length(); ++i) sizes[i] = offsets[i + 1] - offsets[i];
  }
  return Gather(data.child_data[0], items).Value(&out.child_data[0]);
}

Status GatherFixedSizeLists(const ArrayData& data, const Selection& selection, ArrayData& out) {
  const int64_t size = ListSize(*data.type);
  Selection items;
  selection.ForEachRun([&](int64_t start, int64_t length) {
    items.Add(start < 0 ? -1 : (data.offset + start) * size, length * size);
  });
  return Gather(data.child_data[0], items).Value(&out.child_data[0]);
}

bool HasSameNulls(const ArrayData& a, const ArrayData& b) {
  const uint8_t *left = ValidityBits(a), *right = ValidityBits(b);
  if (!left || !right) return left == right;
  return arrow::internal::BitmapEquals(left, a.offset, right, b.offset, a.length);
}

// `validity` is that of the result, if it is known.
Result<Data> GatherWith(const Data& data, const Selection& selection, BufferPtr validity);

Status GatherChildren(const ArrayData& data, const Selection& selection, ArrayData& out) {
  for (int i = 0; i < data.type->num_fields(); ++i) {
    const Data child = SlicedChild(data, i);
    // Often a field is null only where its struct is. A test of that reads all the slots.
    const bool shares =
        out.buffers[0] && data.length <= 64 * selection.length() && HasSameNulls(data, *child);
    ARROW_ASSIGN_OR_RAISE(out.child_data[i],
                          GatherWith(child, selection, shares ? out.buffers[0] : nullptr));
  }
  return Status::OK();
}

// A union has no validity of its own: a null is a null in one of its children.
Status GatherUnion(const ArrayData& data, const Selection& selection, ArrayData& out) {
  const auto& type = checked_cast<const arrow::UnionType&>(*data.type);
  if (type.num_fields() == 0 && selection.has_nulls()) {
    return Status::TypeError("a union with no members cannot hold a null");
  }
  const auto nullable = std::ranges::find_if(type.fields(), &arrow::Field::nullable);
  const int null_child = nullable == type.fields().end() ? 0 : nullable - type.fields().begin();

  ARROW_ASSIGN_OR_RAISE(out.buffers[1], Allocate(selection.length()));
  int8_t* codes = MutableValues<int8_t>(out.buffers[1]);
  selection.ForEachIndex([&](int64_t i) {
    *codes++ = i < 0 ? type.type_codes()[null_child] : data.GetValues<int8_t>(1)[i];
  });
  if (type.id() == Type::SPARSE_UNION) return GatherChildren(data, selection, out);

  ARROW_RETURN_NOT_OK(CheckOffsetRange<int32_t>(selection.length()));
  ARROW_ASSIGN_OR_RAISE(out.buffers[2], Allocate(selection.length(), sizeof(int32_t)));
  int32_t* offsets = MutableValues<int32_t>(out.buffers[2]);
  std::vector<Selection> members(type.num_fields());
  selection.ForEachIndex([&](int64_t i) {
    const Variant variant = i < 0 ? Variant{null_child, -1} : VariantAt(data, i);
    *offsets++ = static_cast<int32_t>(members[variant.child].length());
    members[variant.child].Add(variant.index, 1);
  });
  for (int i = 0; i < type.num_fields(); ++i) {
    ARROW_ASSIGN_OR_RAISE(out.child_data[i], Gather(data.child_data[i], members[i]));
  }
  return Status::OK();
}

Status GatherRuns(const ArrayData& data, const Selection& selection, ArrayData& out) {
  const ArrayData& source_ends = *data.child_data[0];
  PoolVector<int64_t> runs, ends;
  int64_t position = 0;
  const auto emit = [&](int64_t run, int64_t length) {
    position += length;
    if (runs.empty() || runs.back() != run) {
      runs.push_back(run);
      ends.emplace_back();
    }
    ends.back() = position;
  };
  selection.ForEachRun([&](int64_t start, int64_t length) {
    if (start < 0) return emit(-1, length);
    for (int64_t run = RunAt(data, start), end = start + length; start < end; ++run) {
      const int64_t stop = std::min(end, IntegerAt(source_ends, run) - data.offset);
      emit(run, stop - start);
      start = stop;
    }
  });
  ARROW_ASSIGN_OR_RAISE(out.child_data[0], MakeIntegers(source_ends.type, ends));
  return Gather(data.child_data[1], Selection(std::move(runs), selection.has_nulls()))
      .Value(&out.child_data[1]);
}

Status GatherContent(const ArrayData& data, const Selection& selection, ArrayData& out) {
  switch (data.type->id()) {
    case Type::NA:
      out.null_count = out.length;
      return Status::OK();
    case Type::BOOL:
      return GatherBits(data.buffers[1].get(), data.offset, selection).Value(&out.buffers[1]);
    case Type::STRING:
    case Type::BINARY:
      ARROW_RETURN_NOT_OK(GatherBytes<int32_t>(data, selection, out));
      return GatherCodes(data, selection, out);
    case Type::LARGE_STRING:
    case Type::LARGE_BINARY:
      ARROW_RETURN_NOT_OK(GatherBytes<int64_t>(data, selection, out));
      return GatherCodes(data, selection, out);
    case Type::STRING_VIEW:
    case Type::BINARY_VIEW:
      ARROW_RETURN_NOT_OK(GatherFixedWidth(data, arrow::BinaryViewType::kSize, selection, out));
      ARROW_RETURN_NOT_OK(CompactViews(out));
      return out.null_count == 0 ? GatherCodes(data, selection, out) : Status::OK();
    case Type::LIST:
    case Type::LIST_VIEW:
    case Type::MAP:
      return GatherLists<int32_t>(data, selection, out);
    case Type::LARGE_LIST:
    case Type::LARGE_LIST_VIEW:
      return GatherLists<int64_t>(data, selection, out);
    case Type::FIXED_SIZE_LIST:
      return GatherFixedSizeLists(data, selection, out);
    case Type::STRUCT:
      return GatherChildren(data, selection, out);
    case Type::SPARSE_UNION:
    case Type::DENSE_UNION:
      return GatherUnion(data, selection, out);
    case Type::RUN_END_ENCODED:
      return GatherRuns(data, selection, out);
    default:
      return GatherFixedWidth(data, data.type->byte_width(), selection, out);
  }
}

Result<Data> GatherWith(const Data& data, const Selection& selection, BufferPtr validity) {
  auto out = std::make_shared<ArrayData>(data->type, selection.length(), data->buffers,
                                         data->child_data, /*null_count=*/0);
  out->dictionary = data->dictionary;
  out->buffers[0] = nullptr;
  const bool has_nulls = ValidityBits(*data) != nullptr;
  if (arrow::internal::may_have_validity_bitmap(data->type->id()) &&
      (has_nulls || selection.has_nulls())) {
    const arrow::Buffer* bits = has_nulls ? data->buffers[0].get() : nullptr;
    ARROW_ASSIGN_OR_RAISE(out->buffers[0], validity ? std::move(validity)
                                                    : GatherBits(bits, data->offset, selection));
    out->null_count = arrow::kUnknownNullCount;
  }
  ARROW_RETURN_NOT_OK(GatherContent(*data, selection, *out));
  return out;
}

}  // namespace

Result<Data> Gather(const Data& data, const Selection& selection) {
  return GatherWith(data, selection, nullptr);
}

Result<Data> SliceOrGather(const Data& data, const Selection& selection) {
  if (const auto range = selection.AsRange()) return Slice(data, range->start, range->length);
  return Gather(data, selection);
}

Result<Data> MakeNulls(const TypePtr& type, int64_t length) {
  ARROW_ASSIGN_OR_RAISE(auto empty, MakeEmpty(type));
  Selection nulls;
  nulls.AddNulls(length);
  return Gather(empty, nulls);
}

}  // namespace nested_arrow
