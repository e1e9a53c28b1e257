#include "expr/frame.h"

#include <arrow/util/bitmap_ops.h>

#include <bit>

#include "nested/gather.h"
#include "nested/lists.h"

namespace nested_arrow {
namespace {

// Bits from `64 * index` on, with zeros past `length`.
uint64_t WordAt(const uint8_t* bits, int64_t index, int64_t length) {
  const int64_t left = length - index * 64;
  if (left >= 64) return LoadUnaligned<uint64_t>(bits + index * 8);
  uint64_t word = 0;
  if (left > 0) std::memcpy(&word, bits + index * 8, bit_util::BytesForBits(left));
  return left > 0 ? word & ((uint64_t{1} << left) - 1) : 0;
}

}  // namespace

PoolVector<int64_t> CountBefore(std::span<const int64_t> offsets, const uint8_t* bits) {
  const int64_t length = offsets.back();
  PoolVector<int64_t> before(length / 64 + 1), counts = Unfilled<int64_t>(offsets.size());
  for (size_t w = 1; w < before.size(); ++w)
    before[w] = before[w - 1] + std::popcount(WordAt(bits, w - 1, length));
  for (size_t i = 0; i < offsets.size(); ++i) {
    const uint64_t at = offsets[i];
    const uint64_t low = WordAt(bits, at / 64, length) & ((uint64_t{1} << at % 64) - 1);
    counts[i] = before[at / 64] + std::popcount(low);
  }
  return counts;
}

Selection SelectBits(const BufferPtr& bits, int64_t length) {
  if (length == 0) return {};
  const int64_t words = (length + 63) / 64;
  int64_t count = 0, runs = 0;
  for (int64_t w = 0; w < words; ++w) {
    const uint64_t word = WordAt(bits->data(), w, length);
    count += std::popcount(word);
    runs += std::popcount(word & ~(word << 1));
  }
  constexpr int64_t kLongRun = 16;
  if (count == length || count >= runs * kLongRun)
    return Selection::FromBits(bits->data(), 0, length);
  auto indices = Unfilled<int64_t>(count);
  int64_t* next = indices.data();
  for (int64_t w = 0; w < words; ++w) {
    for (uint64_t word = WordAt(bits->data(), w, length); word; word &= word - 1)
      *next++ = w * 64 + std::countr_zero(word);
  }
  return Selection(std::move(indices), false);
}

Result<std::shared_ptr<Frame>> Frame::Open(const Data& list) {
  auto frame = std::make_shared<Frame>();
  frame->list_ = list;
  ARROW_ASSIGN_OR_RAISE(frame->items_, FlattenList(list));
  ARROW_ASSIGN_OR_RAISE(frame->validity_, ValidBits(*list));
  const int64_t rows = list->length;
  ARROW_ASSIGN_OR_RAISE(frame->offset_buffer_, Allocate(rows + 1, sizeof(int64_t)));
  int64_t* offsets = MutableValues<int64_t>(frame->offset_buffer_);
  const Validity valid(*list);
  VisitListBounds(*list, [&](auto bounds) {
    int64_t end = offsets[0] = 0;
    for (int64_t i = 0; i < rows; ++i) offsets[i + 1] = end += valid[i] ? bounds.size(i) : 0;
  });
  frame->offsets_ = {offsets, static_cast<size_t>(rows + 1)};
  return frame;
}

Result<Data> Frame::Positions() const {
  ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(items_->length, sizeof(int32_t)));
  int32_t* out = MutableValues<int32_t>(buffer);
  for (int64_t i = 0; i < list_->length; ++i) {
    const int64_t size = offsets_[i + 1] - offsets_[i];
    if (size > kMaxInt32) ARROW_RETURN_NOT_OK(CheckOffsetRange<int32_t>(size));
    // A short list is written at a fixed length, into the next one or the slack.
    static constexpr int32_t kFirst[kSlackBytes / sizeof(int32_t)] = {0, 1, 2, 3, 4, 5, 6, 7};
    std::memcpy(out, kFirst, sizeof(kFirst));
    for (int32_t j = std::size(kFirst); j < size; ++j) out[j] = j;
    out += size;
  }
  return ArrayData::Make(arrow::int32(), items_->length, {nullptr, buffer}, 0);
}

const Selection& Frame::Parents() {
  if (!parents_) {
    // Each row marks its first item, and a running sum does the rest, with no branch on a length.
    PoolVector<int64_t> parents(items_->length + 1);
    for (int64_t i = 1; i < list_->length; ++i) ++parents[offsets_[i]];
    parents.pop_back();
    int64_t row = 0;
    for (int64_t& parent : parents) parent = row += parent;
    parents_.emplace(std::move(parents), false);
  }
  return *parents_;
}

Result<Data> Frame::Repeat(const Data& rows) { return Gather(rows, Parents()); }

Result<Data> Frame::CollectFixedSize(const TypePtr& type, const Data& values) const {
  const int64_t size = ListSize(*type);
  Selection slots;
  for (int64_t i = 0; validity_ && i < list_->length; ++i)
    slots.Add(BitAt(validity_, i) ? offsets_[i] : -1, size);
  ARROW_ASSIGN_OR_RAISE(auto items, validity_ ? Gather(values, slots) : values);
  return ArrayData::Make(type, list_->length, {validity_}, {items});
}

Result<Data> Frame::Collect(const TypePtr& type, const Data& values, const BufferPtr& kept) const {
  if (kept) {
    ARROW_ASSIGN_OR_RAISE(auto items, SliceOrGather(values, SelectBits(kept, values->length)));
    return MakeList(type, CountBefore(offsets_, kept->data()), validity_, std::move(items));
  }
  const Type::type id = type->id();
  if (id == Type::FIXED_SIZE_LIST) return CollectFixedSize(type, values);
  if (id == Type::LARGE_LIST)
    return ArrayData::Make(type, list_->length, {validity_, offset_buffer_}, {values});
  const bool same_offsets = id == list_->type->id() && !arrow::is_list_view(id) &&
                            list_->length > 0 && list_->offset == 0 &&
                            list_->GetValues<int32_t>(1)[list_->length] == offsets_.back();
  if (!same_offsets) return MakeList(type, offsets_, validity_, values);
  return ArrayData::Make(type, list_->length, {validity_, list_->buffers[1]}, {values});
}

Result<BufferPtr> Frame::ItemsOf(const BufferPtr& rows) const {
  if (!rows) return nullptr;
  ARROW_ASSIGN_OR_RAISE(auto bits, AllocateBits(items_->length));
  BitWriter writer(bits);
  for (int64_t i = 0; i < list_->length; ++i)
    writer.Fill(BitAt(rows, i), offsets_[i + 1] - offsets_[i]);
  writer.Finish();
  return bits;
}

Result<BufferPtr> Frame::RowsOf(const BufferPtr& items) const {
  PoolVector<int64_t> counts;
  if (items) counts = CountBefore(offsets_, items->data());
  const int64_t* ends = items ? counts.data() : offsets_.data();
  return MakeBits(list_->length, [&](int64_t i) { return ends[i + 1] > ends[i]; });
}

}  // namespace nested_arrow
