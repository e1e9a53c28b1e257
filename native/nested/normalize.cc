#include "nested/normalize.h"

#include "base/bits.h"
#include "nested/codes.h"
#include "nested/gather.h"
#include "nested/lists.h"
#include "nested/structs.h"
#include "nested/used_text.h"

namespace nested_arrow {
namespace {

Result<Data> GatherAll(const Data& data) {
  Selection all;
  all.Add(0, data->length);
  return Gather(data, all);
}

template <typename Offset>
Result<Data> RebaseBytes(const Data& data) {
  if (data->length == 0) return MakeEmpty(data->type);
  const Offset* offsets = data->GetValues<Offset>(1);
  const Offset first = offsets[0];
  if (first == 0) return data;
  Data out = data->Copy();
  ARROW_ASSIGN_OR_RAISE(out->buffers[1], Allocate(data->length + 1, sizeof(Offset)));
  Offset* rebased = MutableValues<Offset>(out->buffers[1]);
  for (int64_t i = 0; i <= data->length; ++i) rebased[i] = offsets[i] - first;
  out->buffers[2] = arrow::SliceBuffer(data->buffers[2], first, rebased[data->length]);
  return WithCodesOf(*data, std::move(out));
}

// A slice of views keeps all their text, however little of it the slice uses.
Result<Data> CompactViews(const Data& data) {
  int64_t held = 0, used = 0;
  for (size_t i = 2; i < data->buffers.size(); ++i) held += data->buffers[i]->size();
  const Validity valid(*data);
  for (int64_t i = 0; i < data->length && 2 * used < held; ++i) {
    if (valid[i]) used += BytesAt(*data, i).size();
  }
  return 2 * used < held ? WithOnlyUsedText(data) : data;
}

bool MembersAreInOrder(const ArrayData& dense_union) {
  std::vector<int64_t> counts(dense_union.child_data.size());
  for (int64_t i = 0; i < dense_union.length; ++i) {
    const Variant variant = VariantAt(dense_union, i);
    if (variant.index != counts[variant.child]++) return false;
  }
  return std::ranges::equal(counts, dense_union.child_data, {}, {}, &ArrayData::length);
}

bool RunsAreExact(const ArrayData& data) {
  const ArrayData& ends = *data.child_data[0];
  const int64_t last_end = ends.length ? IntegerAt(ends, ends.length - 1) : 0;
  return data.offset == 0 && last_end == data.length && data.child_data[1]->length == ends.length;
}

// Brings the top level to normal form. Its children may still be slices.
Result<Data> NormalizeTop(const Data& input) {
  const Type::type id = input->type->id();
  if (id == Type::RUN_END_ENCODED) return RunsAreExact(*input) ? input : GatherAll(input);
  if (IsList(id) && id != Type::FIXED_SIZE_LIST) {
    return input->length == 0 ? MakeEmpty(input->type) : FilterGarbageNulls(input);
  }
  ARROW_ASSIGN_OR_RAISE(auto data, NormalizeSlicing(input));
  if (arrow::is_binary_like(id)) return RebaseBytes<int32_t>(data);
  if (arrow::is_large_binary_like(id)) return RebaseBytes<int64_t>(data);
  if (arrow::is_binary_view_like(id)) return CompactViews(data);
  if (id == Type::DENSE_UNION && !MembersAreInOrder(*data)) return GatherAll(data);
  return data;
}

// Which slots of child `index` a reader can reach, or null for all of them.
Result<BufferPtr> ReachableSlots(const ArrayData& data, int index) {
  const Type::type id = data.type->id();
  if (id == Type::SPARSE_UNION) {
    return MakeBits(data.length, [&](int64_t i) { return VariantAt(data, i).child == index; });
  }
  if (!ValidityBits(data)) return nullptr;
  if (id == Type::STRUCT) return data.buffers[0];
  if (id != Type::FIXED_SIZE_LIST) return nullptr;
  ARROW_ASSIGN_OR_RAISE(auto bits, AllocateBits(data.child_data[0]->length));
  BitWriter writer(bits);
  const Validity valid(data);
  for (int64_t i = 0; i < data.length; ++i) writer.Fill(valid[i], ListSize(*data.type));
  writer.Finish();
  return bits;
}

Result<Data> NormalizeDeeply(const Data& input, bool conceal) {
  ARROW_ASSIGN_OR_RAISE(auto data, NormalizeTop(input));
  DataVector children = data->child_data;
  for (size_t i = 0; i < children.size(); ++i) {
    if (conceal) {
      ARROW_ASSIGN_OR_RAISE(auto reachable, ReachableSlots(*data, i));
      if (reachable) {
        ARROW_ASSIGN_OR_RAISE(children[i], MaskNulls(children[i], reachable));
      }
    }
    ARROW_ASSIGN_OR_RAISE(children[i], NormalizeDeeply(children[i], conceal));
  }
  Data dictionary = data->dictionary;
  if (dictionary && !conceal) {
    ARROW_ASSIGN_OR_RAISE(dictionary, Normalize(dictionary));
  }
  if (children == data->child_data && dictionary == data->dictionary) return data;
  Data out = data->Copy();
  out->child_data = std::move(children);
  out->dictionary = std::move(dictionary);
  return out;
}

}  // namespace

Result<Data> Normalize(const Data& data) { return NormalizeDeeply(data, false); }
Result<Data> Conceal(const Data& data) { return NormalizeDeeply(data, true); }

}  // namespace nested_arrow
