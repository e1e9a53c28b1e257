#include "nested/interleave.h"

#include "base/bits.h"
#include "nested/chunks.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

// An array, and where slot 0 lies in its buffers once the slices of its parents are counted.
struct View {
  const Data* array;
  int64_t offset;

  const ArrayData* operator->() const { return array->get(); }
  template <typename T>
  const T* Values(int64_t width = 1) const {
    return (*array)->GetValues<T>(1, offset * width);
  }
};
using Views = std::vector<View>;

Result<Data> InterleaveViews(const TypePtr& type, const Views& views, const Picks& picks);

// Of buffer 0, in which no bitmap stands for all ones, or of buffer 1.
Result<BufferPtr> PickBits(const Views& views, int buffer, const Picks& picks) {
  std::vector<const arrow::Buffer*> bitmaps;
  for (const View& view : views) bitmaps.push_back(view->buffers[buffer].get());
  ARROW_ASSIGN_OR_RAISE(auto out, AllocateBits(picks.length()));
  BitWriter writer(out);
  for (const auto [start, source, length] : picks.stretches()) {
    if (source < 0 || !bitmaps[source]) {
      writer.Fill(source >= 0, length);
    } else {
      writer.Copy(*bitmaps[source], views[source].offset + start, length);
    }
  }
  writer.Finish();
  return out;
}

Status PickValues(const Views& views, int64_t width, const Picks& picks, ArrayData& out) {
  ARROW_ASSIGN_OR_RAISE(out.buffers.emplace_back(), Allocate(picks.length(), width));
  std::vector<std::pair<const uint8_t*, const uint8_t*>> values;
  for (const View& view : views) {
    const BufferPtr& buffer = view->buffers[1];
    values.emplace_back(view.Values<uint8_t>(width),
                        buffer ? buffer->data() + buffer->size() : nullptr);
  }
  uint8_t* next = out.buffers[1]->mutable_data();
  const auto pick_each = [&]<size_t kWidth>() {
    for (const auto [start, source, length] : picks.stretches()) {
      std::memcpy(next, values[source].first + start * kWidth, kWidth);
      next += kWidth;
    }
    return Status::OK();
  };
  if (!picks.has_nulls() && picks.length() == std::ssize(picks.stretches())) {
    if (width == 8) return pick_each.operator()<8>();
    if (width == 4) return pick_each.operator()<4>();
  }
  for (const auto [start, source, length] : picks.stretches()) {
    if (source < 0) {
      std::memset(next, 0, length * width);
    } else {
      const auto [begin, end] = values[source];
      CopyWithSlack(next, begin + start * width, length * width, end);
    }
    next += length * width;
  }
  return Status::OK();
}

// Writes the offsets of texts or lists, and returns the bytes or items that they span.
template <typename Offset>
Result<Picks> PickOffsets(const Views& views, const Picks& picks, ArrayData& out) {
  ARROW_ASSIGN_OR_RAISE(out.buffers.emplace_back(), Allocate(picks.length() + 1, sizeof(Offset)));
  std::vector<const Offset*> sources;
  for (const View& view : views) sources.push_back(view.Values<Offset>());
  Offset* ends = MutableValues<Offset>(out.buffers[1]);
  *ends++ = 0;
  Picks inner;
  inner.Reserve(picks.stretches().size());
  for (const auto [start, source, length] : picks.stretches()) {
    if (source < 0) {
      ends = std::fill_n(ends, length, static_cast<Offset>(inner.length()));
      continue;
    }
    const Offset* offsets = sources[source] + start;
    const int64_t shift = inner.length() - offsets[0];
    for (int64_t i = 1; i <= length; ++i) *ends++ = static_cast<Offset>(offsets[i] + shift);
    inner.Add(source, offsets[0], offsets[length] - offsets[0]);
  }
  ARROW_RETURN_NOT_OK(CheckOffsetRange<Offset>(inner.length()));
  return inner;
}

Status PickBytes(const Views& views, const Picks& bytes, ArrayData& out) {
  ARROW_ASSIGN_OR_RAISE(out.buffers.emplace_back(), Allocate(bytes.length()));
  std::vector<std::string_view> texts;
  for (const View& view : views) {
    texts.push_back(view->buffers[2] ? std::string_view(*view->buffers[2]) : "");
  }
  uint8_t* next = out.buffers[2]->mutable_data();
  for (const auto [start, source, length] : bytes.stretches()) {
    const auto* text = reinterpret_cast<const uint8_t*>(texts[source].data());
    CopyWithSlack(next, text + start, length, text + texts[source].size());
    next += length;
  }
  return Status::OK();
}

Status PickChild(const Views& views, int index, const Picks& picks, ArrayData& out) {
  Views children;
  for (const View& view : views) {
    const Data& child = view->child_data[index];
    children.push_back(
        {&child, child->offset + (out.type->id() == Type::STRUCT ? view.offset : 0)});
  }
  return InterleaveViews(out.type->field(index)->type(), children, picks)
      .Value(&out.child_data.emplace_back());
}

// For the rare layouts: gathers from each source, joins the pieces, and puts them in order.
Result<Data> ThroughPieces(const TypePtr& type, const Views& views, const Picks& picks) {
  std::vector<Selection> selections(views.size());
  for (const auto [start, source, length] : picks.stretches()) {
    if (source < 0) continue;
    selections[source].Add(views[source].offset - views[source]->offset + start, length);
  }
  DataVector pieces;
  std::vector<int64_t> next(views.size());
  for (int64_t i = 0, total = 0; i < std::ssize(views); total += selections[i++].length()) {
    next[i] = total;
    if (selections[i].length() == 0) continue;
    ARROW_ASSIGN_OR_RAISE(pieces.emplace_back(), Gather(*views[i].array, selections[i]));
  }
  ARROW_ASSIGN_OR_RAISE(auto joined, Concatenate(type, pieces));
  Selection order;
  for (const auto [start, source, length] : picks.stretches()) {
    order.Add(source < 0 ? -1 : std::exchange(next[source], next[source] + length), length);
  }
  return SliceOrGather(joined, order);
}

bool HasOffsets(Type::type id) {
  return arrow::is_base_binary_like(id) || id == Type::LIST || id == Type::LARGE_LIST ||
         id == Type::MAP;
}

bool IsDirect(const DataType& type, const Views& views) {
  const Type::type id = type.id();
  if (id != Type::DICTIONARY)
    return id == Type::STRUCT || HasOffsets(id) || arrow::is_fixed_width(id);
  return std::ranges::all_of(
      views, [&](const View& view) { return HaveOneDictionary(**view.array, **views[0].array); });
}

Result<Data> InterleaveViews(const TypePtr& type, const Views& views, const Picks& picks) {
  const Type::type id = type->id();
  if (views.empty() || id == Type::NA) return MakeNulls(type, picks.length());
  if (!IsDirect(*type, views)) return ThroughPieces(type, views, picks);
  const Data out = ArrayData::Make(type, picks.length(), {nullptr}, /*null_count=*/0);
  out->dictionary = views[0]->dictionary;
  const auto has_nulls = [](const View& view) { return ValidityBits(**view.array) != nullptr; };
  if (picks.has_nulls() || std::ranges::any_of(views, has_nulls)) {
    ARROW_ASSIGN_OR_RAISE(out->buffers[0], PickBits(views, 0, picks));
    out->null_count = arrow::kUnknownNullCount;
  }
  if (id == Type::STRUCT) {
    for (int i = 0; i < type->num_fields(); ++i) {
      ARROW_RETURN_NOT_OK(PickChild(views, i, picks, *out));
    }
  } else if (id == Type::BOOL) {
    ARROW_ASSIGN_OR_RAISE(out->buffers.emplace_back(), PickBits(views, 1, picks));
  } else if (HasOffsets(id)) {
    const auto pick = HasLargeOffsets(id) ? PickOffsets<int64_t> : PickOffsets<int32_t>;
    ARROW_ASSIGN_OR_RAISE(const Picks inner, pick(views, picks, *out));
    ARROW_RETURN_NOT_OK(IsList(id) ? PickChild(views, 0, inner, *out)
                                   : PickBytes(views, inner, *out));
  } else {
    ARROW_RETURN_NOT_OK(PickValues(views, type->byte_width(), picks, *out));
  }
  return out;
}

}  // namespace

Result<Data> Interleave(const TypePtr& type, const DataVector& sources, const Picks& picks) {
  Views views;
  if (sources.size() <= picks.stretches().size()) {
    for (const Data& source : sources) views.push_back({&source, source->offset});
    return InterleaveViews(type, views, picks);
  }
  // Each leaf costs a look at each source, so those that give nothing are left out.
  std::unordered_map<int32_t, int32_t> numbers;
  Picks renumbered;
  for (const auto [start, source, length] : picks.stretches()) {
    if (source >= 0 && numbers.try_emplace(source, views.size()).second)
      views.push_back({&sources[source], sources[source]->offset});
    renumbered.Add(source < 0 ? source : numbers[source], start, length);
  }
  // Nulls alone still take their dictionaries from a source.
  if (views.empty()) views.push_back({&sources[0], sources[0]->offset});
  return InterleaveViews(type, views, renumbered);
}

}  // namespace nested_arrow
