#include "formats/parquet/decode/group_decoder.h"

#include <numeric>

#include "base/shared_work.h"
#include "formats/parquet/intervals.h"
#include "nested/chunks.h"

namespace nested_arrow::parquet_decode {
namespace {

// One local read gives a page and the header after it. The remote bytes are for all the columns.
constexpr int64_t kLocalReadAhead = 8 << 10, kRemoteReadAhead = 32 << 20;
constexpr size_t kRemoteThreads = 16;

}  // namespace

GroupDecoder::GroupDecoder(const Layout& layout, const GroupAccess& group)
    : layout_(layout),
      group_(group),
      pool_(layout.file.options.pool()),
      metadata_(layout.file.metadata->RowGroup(group.index)),
      found_pages_(layout.leaves.size()),
      known_pages_(layout.leaves.size()),
      readers_(layout.leaves.size()),
      order_(layout.leaves.size()) {
  if (layout.rest) library_.emplace(*layout.rest, group.bytes, group.index, group.on_demand);
  std::iota(order_.begin(), order_.end(), 0);
  std::vector<int64_t> sizes;
  for (const Layout::Leaf& leaf : layout.leaves)
    sizes.push_back(metadata_->ColumnChunk(leaf.described->column)->total_uncompressed_size());
  for (const int64_t size : sizes) total_bytes_ += std::max<int64_t>(size, 0);
  std::ranges::stable_sort(order_, [&](size_t a, size_t b) { return sizes[a] > sizes[b]; });
}

void GroupDecoder::Rewind() {
  for (auto& reader : readers_) reader = nullptr;
  known_pages_ = found_pages_;
}

Result<DataVector> GroupDecoder::Read(const RowChoice& rows) {
  // A batch is meant to take a quarter of this. What each leaf takes anyway comes on top.
  const ParquetFile& file = layout_.file;
  const int64_t most_bytes =
      rows.count > 1 ? 4 * BatchBytes(file) + 1024 * std::ssize(file.leaves) : kMaxInt64;
  ARROW_ASSIGN_OR_RAISE(const DataVector decoded, DecodeFields(rows, most_bytes));
  const TypePtr& type = file.type;
  if (!library_) return DataVector{MakeBatch(type, rows.count, decoded)};
  ARROW_ASSIGN_OR_RAISE(const DataVector others, library_->Read(rows, most_bytes));
  std::vector<Chunks> columns;
  for (int i = 0, own = 0; i < type->num_fields(); ++i) {
    DataVector parts;
    if (layout_.is_decoded[i]) {
      parts.push_back(decoded[own++]);
    } else {
      for (const Data& batch : others) parts.push_back(SlicedChild(*batch, i - own));
    }
    columns.emplace_back(type->field(i)->type(), std::move(parts));
  }
  return ZipColumns(type, rows.count, columns);
}

Result<DataVector> GroupDecoder::DecodeFields(const RowChoice& rows, int64_t most_bytes) {
  const ParquetFile& file = layout_.file;
  const RunContext& run = *file.options.run;
  const size_t cores = std::min<size_t>(ThreadCount(), run.task_window());
  Allowance allowance = most_bytes;
  const size_t threads = file.bytes->remote() ? std::max(cores, kRemoteThreads) : cores;
  std::vector<Made> made(layout_.nodes.size());
  const auto decode = [&](size_t i) {
    const Status status =
        CatchingParquet([&] { return DecodeLeaf(order_[i], rows, &allowance, made); });
    return CannotDecode(*layout_.leaves[order_[i]].described, group_.index, status);
  };
  if (group_.on_demand && (file.bytes->remote() || is_cold_)) {
    ARROW_RETURN_NOT_OK(SideBySide(order_.size(), threads, decode));
  } else if (const Status status =
                 ShareWork(order_.size(), cores, std::min(total_bytes_, 1e18), decode);
             !status.ok()) {
    if (!is_cold_) return status;
    Rewind();
    return DecodeFields(rows, most_bytes);
  }
  DataVector fields;
  std::span<const Made> rest = made;
  for (int i = 0; i < file.type->num_fields(); ++i) {
    if (!layout_.is_decoded[i]) continue;
    ARROW_ASSIGN_OR_RAISE(const Data field, Join(rest, rows.count));
    const arrow::Field& wanted = *file.type->field(i);
    ARROW_ASSIGN_OR_RAISE(fields.emplace_back(),
                          ConvertDecoded(field, wanted.type(), wanted.name()));
  }
  return fields;
}

Status GroupDecoder::DecodeLeaf(size_t index, const RowChoice& rows, Allowance* allowance,
                                std::vector<Made>& made) {
  const Layout::Leaf& leaf = layout_.leaves[index];
  std::unique_ptr<LeafReader>& reader = readers_[index];
  if (!reader) {
    ARROW_ASSIGN_OR_RAISE(Chunk chunk, FindChunk(leaf.described->column));
    if (chunk.pages.empty()) chunk.pages = known_pages_[index];
    ARROW_RETURN_NOT_OK(CheckCodec(leaf.described->path, chunk.codec));
    reader = std::make_unique<LeafReader>(leaf.form, chunk, pool_, found_pages_[index]);
  }
  ARROW_ASSIGN_OR_RAISE(LeafData data, reader->Read(rows, allowance));
  if (rows.spans.ranges().back().end == metadata_->num_rows()) reader = nullptr;
  for (size_t n = leaf.first_node; n < leaf.node; ++n) {
    ARROW_ASSIGN_OR_RAISE(made[n].array, MakeParent(layout_.nodes[n], data, made[n].items));
  }
  return MakeLeaf(layout_.nodes[leaf.node], leaf.form.values, data, pool_)
      .Value(&made[leaf.node].array);
}

Result<Chunk> GroupDecoder::FindChunk(int column) {
  const auto described = metadata_->ColumnChunk(column);
  const ByteSource& source = *layout_.file.bytes;
  // After a jump by the offset index, only the end of the chunk shows that no page is left.
  const auto place = layout_.file.PlaceOf(*described, /*padded=*/!group_.pages.contains(column));
  if (!place) return Status::Invalid("it lies outside the file");
  const auto [begin, end] = *place;
  Chunk chunk{.place = ChunkPlace{.file = group_.bytes, .begin = begin, .end = end},
              .codec = described->compression(),
              .entries = described->num_values()};
  chunk.run = layout_.file.options.run;
  chunk.place.read_ahead = group_.on_demand ? kLocalReadAhead : place->size();
  if (!group_.fetched.empty()) chunk.place.fetched = &group_.fetched;
  const double share = std::clamp(described->total_uncompressed_size() / total_bytes_, 0.0, 1.0);
  if (group_.on_demand && source.remote()) {
    chunk.place.read_ahead = share * chunk.run->Share(16, kRemoteReadAhead);
    chunk.place.start_reads = group_.start_reads;
    chunk.place.remote = layout_.file.bytes;
  } else if (group_.on_demand && !source.memory()) {
    chunk.place.local = layout_.file.bytes;
    chunk.place.is_cold = &is_cold_;
  }
  // A column with a large share of the work would keep the other cores waiting.
  const int cores = std::min<size_t>(ThreadCount(), chunk.run->task_window());
  if (group_.on_demand && cores > 1 && chunk.codec != arrow::Compression::UNCOMPRESSED)
    chunk.pages_ahead = 2 * static_cast<size_t>(2 * cores * share);
  if (const auto known = group_.pages.find(column); known != group_.pages.end()) {
    const std::vector<PagePlace>& pages = known->second;
    if (pages.front().offset >= begin && pages.back().offset < end) chunk.pages = pages;
  }
  return chunk;
}

// Takes a node and all below it off the front of `made`. Leaves that disagree about a list that
// they share must not get past here.
Result<Data> GroupDecoder::Join(std::span<const Made>& made, int64_t length) const {
  const auto [array, items] = made.front();
  made = made.subspan(1);
  if (array->length != length) return Status::Invalid("its columns disagree about their lengths");
  for (int i = 0; i < array->type->num_fields(); ++i) {
    ARROW_ASSIGN_OR_RAISE(array->child_data.emplace_back(), Join(made, items));
  }
  return array;
}

}  // namespace nested_arrow::parquet_decode
