#include "formats/parquet/decode/chunk_bytes.h"

#include "base/memory.h"
#include "base/tasks.h"

namespace nested_arrow::parquet_decode {
namespace {

constexpr int64_t kMinBlockBytes = 256 << 10, kMaxBlockBytes = 4 << 20;

}  // namespace

int64_t ChunkBytes::Left(int64_t offset) const {
  if (!place_.fetched) return place_.end - offset;
  const Ranges& ranges = place_.fetched->ranges();
  const auto part = std::ranges::upper_bound(ranges, offset, {}, &Range::end);
  if (part == ranges.end() || part->begin > offset) return 0;
  return std::min(part->end, place_.end) - offset;
}

Result<BufferPtr> ChunkBytes::At(int64_t offset, int64_t size) {
  if (place_.remote && size > 0) return FromBlocks({offset, offset + size});
  if (!window_ || offset < window_offset_ || offset + size > window_offset_ + window_->size()) {
    window_ = nullptr;
    const int64_t wanted = std::min(size + place_.read_ahead, Left(offset));
    ARROW_ASSIGN_OR_RAISE(window_, FromFile({offset, offset + wanted}));
    window_offset_ = offset;
    if (window_->size() < size) return Status::Invalid("the file ends inside a page");
  }
  return arrow::SliceBuffer(window_, offset - window_offset_);
}

Result<BufferPtr> ChunkBytes::FromFile(Range range) const {
  if (!place_.local || !IsComputeThread()) return place_.file->ReadAt(range.begin, range.size());
  ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, arrow::AllocateBuffer(range.size(), pool_));
  ARROW_ASSIGN_OR_RAISE(const bool was_read,
                        place_.local->ReadIfAtHand(range, bytes->mutable_data()));
  if (was_read) return bytes;
  *place_.is_cold = true;
  return Status::IOError("a page is not in the cache");
}

Result<BufferPtr> ChunkBytes::FromBlocks(Range range) {
  if (blocks_.empty() || range.begin < blocks_.front().range.begin || range.begin > requested_)
    Restart(range.begin);
  const int64_t ahead = std::min(2 * (range.begin - start_), place_.read_ahead);
  ARROW_RETURN_NOT_OK(RequestUpTo(std::min(range.end + ahead, place_.end)));
  for (; blocks_.front().range.end <= range.begin; blocks_.pop_front())
    blocks_.front().reads->Cancel();

  if (const Block& first = blocks_.front(); range.end <= first.range.end) {
    ARROW_RETURN_NOT_OK(first.reads->Load());
    return arrow::SliceBuffer(*first.bytes, range.begin - first.range.begin);
  }
  ARROW_ASSIGN_OR_RAISE(BufferPtr joined, arrow::AllocateBuffer(range.size(), pool_));
  for (const Block& block : blocks_) {
    const int64_t from = std::max(range.begin, block.range.begin);
    if (from >= range.end) break;
    ARROW_RETURN_NOT_OK(block.reads->Load());
    std::copy_n((*block.bytes)->data() + (from - block.range.begin),
                std::min(range.end, block.range.end) - from,
                joined->mutable_data() + (from - range.begin));
  }
  return joined;
}

Status ChunkBytes::RequestUpTo(int64_t end) {
  while (requested_ < end) {
    const int64_t size = std::clamp(std::min(requested_ - start_, place_.read_ahead / 4),
                                    kMinBlockBytes, kMaxBlockBytes);
    const Block block{{requested_, std::min(requested_ + size, place_.end)},
                      place_.start_reads(),
                      std::make_shared<BufferPtr>()};
    const auto keep = [bytes = block.bytes](std::vector<BufferPtr> arrived, IoBatch&) {
      *bytes = std::move(arrived[0]);
      return Status::OK();
    };
    ARROW_RETURN_NOT_OK(block.reads->Submit(place_.remote, {block.range}, keep));
    blocks_.push_back(block);
    requested_ = block.range.end;
  }
  return Status::OK();
}

void ChunkBytes::Restart(int64_t offset) {
  for (const Block& block : blocks_) block.reads->Cancel();
  blocks_.clear();
  start_ = requested_ = offset;
}

}  // namespace nested_arrow::parquet_decode
