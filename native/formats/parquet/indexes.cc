#include "formats/parquet/indexes.h"

#include <arrow/io/memory.h>
#include <parquet/bloom_filter.h>

#include "formats/parquet/bloom.h"
#include "nested/cast.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

constexpr double kFalsePositiveRate = 0.01;

// The type in whose layout and unit Parquet holds the values.
TypePtr HashedType(const TypePtr& type) {
  using arrow::TimeUnit;
  if (type->id() == Type::DATE64) return arrow::date32();
  if (type->id() == Type::TIME32) return arrow::time32(TimeUnit::MILLI);
  const auto* timestamp = dynamic_cast<const arrow::TimestampType*>(type.get());
  if (timestamp && timestamp->unit() == TimeUnit::SECOND)
    return arrow::timestamp(TimeUnit::MILLI, timestamp->timezone());
  return DecodedType(type);
}

}  // namespace

Result<BufferPtr> Serialized(const std::function<void(arrow::io::OutputStream*)>& write) {
  ARROW_ASSIGN_OR_RAISE(auto sink, arrow::io::BufferOutputStream::Create(256, Pool()));
  write(sink.get());
  ARROW_ASSIGN_OR_RAISE(auto bytes, sink->Finish());
  return bytes->size() > 0 ? bytes : nullptr;
}

Result<BufferPtr> MakeBloomFilter(const parquet::ColumnDescriptor& column,
                                  const DataVector& arrays) {
  PoolVector<uint64_t> hashes;
  for (const Data& array : arrays) {
    ARROW_ASSIGN_OR_RAISE(const Data stored, Convert(array, HashedType(array->type)));
    HashValues(column, *stored, hashes);
  }
  parquet::BlockSplitBloomFilter filter;
  filter.Init(filter.OptimalNumOfBytes(hashes.size(), kFalsePositiveRate));
  for (const uint64_t hash : hashes) filter.InsertHash(hash);
  filter.FoldToTargetFpp(kFalsePositiveRate);
  return Serialized([&](auto* sink) { filter.WriteTo(sink); });
}

Status IndexWriter::AddGroup(std::span<const ChunkIndexes> chunks, std::span<const int64_t> shifts,
                             arrow::io::OutputStream& sink) {
  for (int32_t column = 0; column < std::ssize(chunks); ++column) {
    const parquet::ColumnChunkId id{groups_, column};
    const ChunkIndexes& chunk = chunks[column];
    if (chunk.bloom_filter) {
      ARROW_ASSIGN_OR_RAISE(const int64_t position, sink.Tell());
      bloom_filters_.push_back({id, {position, static_cast<int32_t>(chunk.bloom_filter->size())}});
      ARROW_RETURN_NOT_OK(sink.Write(chunk.bloom_filter));
    }
    if (chunk.pages.empty()) continue;
    if (chunk.bounds) bounds_.emplace_back(id, chunk.bounds->ToString());
    const auto moved = parquet::OffsetIndexBuilder::Make();
    for (const parquet::PageLocation& page : chunk.pages)
      moved->AddPage(page.offset, page.compressed_page_size, page.first_row_index);
    moved->Finish(shifts[column]);
    ARROW_ASSIGN_OR_RAISE(const auto bytes, Serialized([&](auto* out) { moved->WriteTo(out); }));
    pages_.emplace_back(id, bytes->ToString());
  }
  ++groups_;
  return Status::OK();
}

Status IndexWriter::Finish(arrow::io::OutputStream& sink, parquet::FileMetaDataBuilder& footer) {
  using parquet::IndexKind;
  footer.SetIndexLocations(IndexKind::kBloomFilter, bloom_filters_);
  ARROW_ASSIGN_OR_RAISE(const int64_t start, sink.Tell());
  // There are many, and they are small.
  std::string all;
  for (const IndexKind kind : {IndexKind::kColumnIndex, IndexKind::kOffsetIndex}) {
    parquet::IndexLocations places;
    for (const auto& [chunk, bytes] : kind == IndexKind::kColumnIndex ? bounds_ : pages_) {
      places.push_back({chunk, {start + std::ssize(all), static_cast<int32_t>(bytes.size())}});
      all += bytes;
    }
    footer.SetIndexLocations(kind, places);
  }
  return sink.Write(std::string_view(all));
}

}  // namespace nested_arrow
