#include "nested/used_text.h"

#include "base/bits.h"
#include "base/memory.h"
#include "base/range.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

// Bytes that several views share are kept once.
Status KeepUsedText(ArrayData& data) {
  using View = arrow::BinaryViewType::c_type;
  if (data.length == 0) return data.buffers.resize(2), Status::OK();
  ARROW_ASSIGN_OR_RAISE(data.buffers[1],
                        CopyToBuffer(data.GetValues<uint8_t>(1), data.length * sizeof(View)));
  const Validity valid(data);
  std::vector<PoolVector<View*>> users(data.buffers.size() - 2);
  for (int64_t i = 0; i < data.length; ++i) {
    View& view = MutableValues<View>(data.buffers[1])[i];
    if (!valid[i]) view = {};
    if (!view.is_inline()) users[view.ref.buffer_index].push_back(&view);
  }
  for (size_t b = 0; b < users.size(); ++b) {
    const auto offset_of = [](const View* view) { return view->ref.offset; };
    if (!std::ranges::is_sorted(users[b], {}, offset_of))
      std::ranges::sort(users[b], {}, offset_of);
    Ranges used;
    int64_t skipped = 0;
    for (View* view : users[b]) {
      const int64_t begin = view->ref.offset, reached = used.empty() ? 0 : used.back().end;
      if (used.empty() || begin > reached)
        used.push_back({begin, begin}), skipped += begin - reached;
      used.back().end = std::max(used.back().end, begin + view->size());
      view->ref.offset -= skipped;
    }
    BufferPtr& bytes = data.buffers[2 + b];
    if (used.size() == 1) {
      bytes = arrow::SliceBuffer(bytes, used[0].begin, used[0].size());
      continue;
    }
    ARROW_ASSIGN_OR_RAISE(const BufferPtr kept, Allocate(TotalSize(used)));
    uint8_t* next = kept->mutable_data();
    for (const Range range : used)
      next = std::copy_n(bytes->data() + range.begin, range.size(), next);
    bytes = kept;
  }
  return Status::OK();
}

// libarrow's IPC writer pads a buffer with whatever follows the values in it.
void CutTail(ArrayData& data) {
  const auto cut = [&](int index, int64_t size) {
    if (data.buffers[index]) data.buffers[index] = arrow::SliceBuffer(data.buffers[index], 0, size);
  };
  const Type::type id = data.type->id();
  if (data.length == 0) return;
  cut(0, bit_util::BytesForBits(data.offset + data.length));
  if (arrow::is_binary_like(id)) cut(2, data.GetValues<int32_t>(1)[data.length]);
  if (arrow::is_large_binary_like(id)) cut(2, data.GetValues<int64_t>(1)[data.length]);
  if (arrow::is_fixed_width(id))
    cut(1, bit_util::BytesForBits((data.offset + data.length) * data.type->bit_width()));
}

}  // namespace

Result<Data> WithOnlyUsedText(const Data& data) {
  const Data out = data->Copy();
  if (arrow::is_binary_view_like(data->type->id())) ARROW_RETURN_NOT_OK(KeepUsedText(*out));
  CutTail(*out);
  for (Data& child : out->child_data) ARROW_RETURN_NOT_OK(WithOnlyUsedText(child).Value(&child));
  return out;
}

}  // namespace nested_arrow
