#include "formats/parquet/skipping.h"

#include <arrow/io/memory.h>
#include <arrow/util/string.h>
#include <parquet/bloom_filter.h>
#include <parquet/page_index.h>
#include <parquet/statistics.h>

#include <cmath>

#include "expr/keys.h"
#include "expr/pruning.h"
#include "formats/parquet/bloom.h"
#include "formats/parquet/decode/values.h"
#include "formats/parquet/physical.h"
#include "formats/parquet/storage.h"
#include "nested/cast.h"
#include "nested/field_set.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

using Physical = parquet::Type;
using parquet_decode::PagePlace;

// The filters of a remote file are fetched for this many groups at a time.
constexpr int64_t kFiltersAtOnce = 64;
// A filter whose length the footer does not give still takes round trips of its own.
constexpr int64_t kMaxUnsizedLookups = 32;

// No list or string in an index can be longer than the index.
parquet::ReaderProperties IndexProperties(const arrow::Buffer& index) {
  parquet::ReaderProperties properties;
  properties.set_thrift_container_size_limit(index.size());
  properties.set_thrift_string_size_limit(index.size());
  return properties;
}

bool IsCppBefore(const parquet::ApplicationVersion& writer, int major, int minor = 0) {
  return writer.application_.starts_with("parquet-cpp") &&
         std::pair(writer.version.major, writer.version.minor) < std::pair(major, minor);
}

// parquetjs and its forks compare and hash values in the form in which they were handed over, so
// that "9" is above "10". Nothing in the file says which form that was.
bool IsParquetJs(const parquet::FileMetaData& metadata) {
  const std::string writer = arrow::internal::AsciiToLower(metadata.created_by());
  constexpr std::string_view kNames[] = {"parquetjs", "parquet.js", "parquet-js", "parquets"};
  return std::ranges::any_of(kNames, [&](auto name) { return writer.find(name) != writer.npos; });
}

// Gathers the statistics of one leaf, less those that cannot be trusted.
class Collector {
 public:
  Collector(const ParquetFile& file, const ParquetLeaf& leaf, TypePtr type)
      : file_(file),
        type_(std::move(type)),
        leaf_(&leaf),
        column_(file.metadata->schema()->Column(leaf.column)),
        by_parquetjs_(IsParquetJs(*file.metadata)) {}

  Collector(const ParquetFile& file, const FieldIndices& path)
      : Collector(file, file.leaves.at(LeavesBefore(*file.type, path)),
                  FieldAt(*file.type, path)->type()) {}

  const ParquetLeaf& leaf() const { return *leaf_; }
  int column() const { return leaf_->column; }

  void Add(int64_t end, const parquet::EncodedStatistics& stored, bool all_null) {
    const bool has_bounds = stored.has_min && stored.has_max;
    const bool trusted = has_bounds && TrustsBounds(stored);
    min_.push_back(trusted ? std::optional(stored.min()) : std::nullopt);
    max_.push_back(trusted ? std::optional(stored.max()) : std::nullopt);
    if (leaf_->type->id() == Type::NA) return zones_.push_back({end});
    const bool none_null = stored.has_null_count && stored.null_count == 0 && !all_null;
    zones_.push_back({end, has_bounds || !all_null || !TrustsNullCounts(),
                      column_->max_definition_level() > 0 && !(none_null && TrustsNullCounts())});
  }

  Result<LeafStatistics> Finish() const {
    ARROW_ASSIGN_OR_RAISE(auto min, Bounds(min_));
    ARROW_ASSIGN_OR_RAISE(auto max, Bounds(max_));
    return LeafStatistics{zones_, min, max};
  }

 private:
  bool TrustsBounds(const parquet::EncodedStatistics& stored) const {
    const parquet::ApplicationVersion& writer = file_.metadata->writer_version();
    const Physical::type physical = column_->physical_type();
    if (physical == Physical::INT96 || file_.calendar.IsLegacy(*column_)) return false;
    if (!column_->can_use_min_max() || by_parquetjs_) return false;
    if (!writer.HasCorrectStatistics(physical, stored, column_->sort_order())) return false;
    // A NaN could hide the values before it.
    if (physical == Physical::FLOAT || physical == Physical::DOUBLE)
      return !IsCppBefore(writer, 1, 4);
    if (physical != Physical::BYTE_ARRAY && physical != Physical::FIXED_LEN_BYTE_ARRAY) return true;
    // Each byte was compared as a signed number.
    if (column_->column_order().get_order() != parquet::ColumnOrder::TYPE_DEFINED_ORDER)
      return false;
    return !column_->logical_type()->is_decimal() || !IsCppBefore(writer, 4);
  }

  // Some writers do not count the nulls of a leaf's parents, or those of a dictionary.
  bool TrustsNullCounts() const {
    const parquet::ApplicationVersion& writer = file_.metadata->writer_version();
    if (IsCppBefore(writer, 6)) return false;
    const bool is_flat =
        column_->path()->ToDotVector().size() == 1 && column_->max_repetition_level() == 0;
    return is_flat || writer.application_ == "parquet-mr" ||
           writer.application_ == "parquet-cpp-arrow";
  }

  Result<Data> Bounds(std::span<const std::optional<std::string>> stored) const {
    const TypePtr type = DecodedType(type_);
    auto values = ValuesOfStatistics(*column_, DecodedType(leaf_->type), stored);
    if (values.ok()) values = TryConvert(*values, type);
    return values.ok() ? values : MakeNulls(type, stored.size());
  }

  const ParquetFile& file_;
  // As the file presents it.
  TypePtr type_;
  const ParquetLeaf* leaf_;
  const parquet::ColumnDescriptor* column_;
  bool by_parquetjs_;
  std::vector<LeafStatistics::Zone> zones_;
  std::vector<std::optional<std::string>> min_, max_;
};

Result<parquet::BlockSplitBloomFilter> ReadBloomFilter(const ParquetFile& file,
                                                       const IndexBytes& index, int group,
                                                       int column) {
  const auto chunk = file.metadata->RowGroup(group)->ColumnChunk(column);
  const auto offset = chunk->bloom_filter_offset(), size = chunk->bloom_filter_length();
  if (!offset || *offset < 0 || *offset >= file.bytes->size())
    return Status::Invalid("it has none");
  const parquet::ReaderProperties properties(file.options.pool());
  if (size) {
    ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, index.Read(*offset, *size));
    arrow::io::BufferReader stream(bytes);
    return parquet::BlockSplitBloomFilter::Deserialize(properties, &stream, size);
  }
  ARROW_ASSIGN_OR_RAISE(const FilePtr whole, file.bytes->AsFile(file.options.pool()));
  ARROW_ASSIGN_OR_RAISE(const auto stream, arrow::io::RandomAccessFile::GetStream(
                                               whole, *offset, file.bytes->size() - *offset));
  return parquet::BlockSplitBloomFilter::Deserialize(properties, stream.get());
}

// Fails if a filter cannot tell whether it holds them.
Result<PoolVector<uint64_t>> HashesOf(const ParquetFile& file, const ParquetLeaf& leaf,
                                      const Data& values) {
  const parquet::ColumnDescriptor& column = *file.metadata->schema()->Column(leaf.column);
  if (!CanHash(column) || file.calendar.IsLegacy(column) || IsParquetJs(*file.metadata))
    return Status::Invalid("it has no hash");
  ARROW_ASSIGN_OR_RAISE(const Data stored, Convert(values, DecodedType(leaf.type)));
  for (int64_t i = 0; arrow::is_floating(stored->type->id()) && i < stored->length; ++i) {
    const double value = FloatAt(*stored, i);
    if (value == 0 || std::isnan(value)) return Status::Invalid("it has several forms");
  }
  PoolVector<uint64_t> hashes;
  HashValues(column, *stored, hashes);
  return hashes;
}

// Looks values up in the Bloom filters of `groups`.
auto BloomLookup(const ParquetFile& file, const ParquetLeaf& leaf, const RangeSet& groups) {
  return [&, hashed = Data(), hashes = Result<PoolVector<uint64_t>>(), index = IndexBytes(file),
          fetched = RangeSet()](size_t group, const Data& values) mutable {
    if (!groups.Overlaps(group, group + 1)) return true;
    if (std::exchange(hashed, values) != values) hashes = HashesOf(file, leaf, values);
    if (!hashes.ok() || !file.options.CheckCancelled().ok()) return true;
    const auto chunk = file.metadata->RowGroup(group)->ColumnChunk(leaf.column);
    if (file.bytes->remote() && !chunk->bloom_filter_length() && groups.size() > kMaxUnsizedLookups)
      return true;
    if (!fetched.Overlaps(group, group + 1)) {
      fetched = groups & RangeSet(group, group + kFiltersAtOnce);
      index.FetchBloomFilters(leaf.column, fetched.ranges());
    }
    const auto filter =
        CatchingParquet([&] { return ReadBloomFilter(file, index, group, leaf.column); });
    return !filter.ok() ||
           std::ranges::any_of(*hashes, [&](uint64_t hash) { return filter->FindHash(hash); });
  };
}

// `looked_up` is null to leave Bloom filters alone.
Result<LeafStatistics> OfGroups(const ParquetFile& file, Collector collector,
                                const RangeSet* looked_up, bool& has_filters) {
  for (int i = 0; i < file.metadata->num_row_groups(); ++i) {
    const auto chunk = file.metadata->RowGroup(i)->ColumnChunk(collector.column());
    const auto stored = chunk->encoded_statistics();
    has_filters |= chunk->bloom_filter_offset().has_value();
    collector.Add(i + 1, stored ? *stored : parquet::EncodedStatistics(),
                  stored && stored->has_null_count && stored->null_count == chunk->num_values());
  }
  ARROW_ASSIGN_OR_RAISE(LeafStatistics statistics, collector.Finish());
  if (looked_up) statistics.may_hold = BloomLookup(file, collector.leaf(), *looked_up);
  return statistics;
}

Result<LeafStatistics> OfPages(const ParquetFile& file, const IndexBytes& stored_index,
                               const FieldIndices& leaf, int group) {
  Collector collector(file, leaf);
  const parquet::ColumnDescriptor& column = *file.metadata->schema()->Column(collector.column());
  const auto metadata = file.metadata->RowGroup(group);
  const auto place = metadata->ColumnChunk(collector.column())->GetColumnIndexLocation();
  if (!place) return Status::Invalid("it has no index");
  const auto pages = FindPages(file, stored_index, group, collector.column());
  if (pages.size() < 2) return Status::Invalid("its index adds nothing");
  ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, stored_index.Read(place->offset, place->length));
  const auto index =
      parquet::ColumnIndex::Make(column, bytes->data(), bytes->size(), IndexProperties(*bytes));
  if (!index || index->null_pages().size() != pages.size())
    return Status::Invalid("its indexes disagree");
  for (size_t i = 0; i < pages.size(); ++i) {
    const int64_t end = i + 1 < pages.size() ? pages[i + 1].first_row : metadata->num_rows();
    parquet::EncodedStatistics stored;
    if (index->has_null_counts()) stored.set_null_count(index->null_counts().at(i));
    const bool is_null_page = index->null_pages()[i];
    if (!is_null_page)
      stored.set_min(index->encoded_min_values().at(i)).set_max(index->encoded_max_values().at(i));
    // Some writers also call a page null when they have no bounds for it.
    collector.Add(end, stored, is_null_page && stored.null_count >= end - pages[i].first_row);
  }
  return collector.Finish();
}

Result<std::vector<PagePlace>> ReadOffsetIndex(const ParquetFile& file,
                                               const IndexBytes& stored_index, int group,
                                               int column) {
  const auto metadata = file.metadata->RowGroup(group);
  const auto place = metadata->ColumnChunk(column)->GetOffsetIndexLocation();
  std::vector<PagePlace> pages;
  if (!place) return pages;
  ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, stored_index.Read(place->offset, place->length));
  const auto index =
      parquet::OffsetIndex::Make(bytes->data(), bytes->size(), IndexProperties(*bytes));
  for (const parquet::PageLocation& page : index->page_locations()) {
    const bool in_order = pages.empty() ? page.first_row_index == 0
                                        : page.first_row_index > pages.back().first_row &&
                                              page.offset > pages.back().offset;
    if (!in_order || page.first_row_index >= metadata->num_rows())
      return Status::Invalid("its pages are out of order");
    pages.push_back({page.offset, page.first_row_index});
  }
  return pages;
}

// How many data pages may need the dictionary. They come first, as a writer never goes back to it.
int64_t CountIndexedPages(const parquet::ColumnChunkMetaData& chunk) {
  if (chunk.encoding_stats().empty()) return kMaxInt64;
  int64_t count = 0;
  for (const parquet::PageEncodingStats& kind : chunk.encoding_stats()) {
    if (kind.page_type != parquet::PageType::DICTIONARY_PAGE &&
        parquet_decode::UsesDictionary(kind.encoding)) {
      count += kind.count;
    }
  }
  return count;
}

std::optional<LeafStatistics> IfReadable(const std::function<Result<LeafStatistics>()>& read) {
  auto statistics = CatchingParquet(read);
  return statistics.ok() ? std::optional(std::move(*statistics)) : std::nullopt;
}

}  // namespace

RangeSet GroupsThatMayMatch(const ParquetFile& file, std::span<const ExprPtr> conditions,
                            const RangeSet& groups) {
  bool has_filters = false;
  const auto judge = [&](const RangeSet* looked_up) {
    return MayMatch(
        conditions, file.type, file.metadata->num_row_groups(), [&](const FieldIndices& leaf) {
          return IfReadable([&] { return OfGroups(file, {file, leaf}, looked_up, has_filters); });
        });
  };
  // Filters cost a read each, so only the groups that all the statistics leave are looked up.
  const RangeSet left = groups & judge(nullptr);
  return has_filters && !left.empty() ? left & judge(&left) : left;
}

Result<std::pair<Data, Data>> BoundsOfGroups(const ParquetFile& file, const ParquetLeaf& leaf) {
  bool has_filters = false;
  const bool is_interval =
      file.metadata->schema()->Column(leaf.column)->logical_type()->is_interval();
  const TypePtr type = is_interval ? arrow::month_day_nano_interval() : leaf.type;
  ARROW_ASSIGN_OR_RAISE(const LeafStatistics statistics,
                        OfGroups(file, {file, leaf, type}, nullptr, has_filters));
  return std::pair(statistics.min, statistics.max);
}

RangeSet RowsThatMayMatch(const ParquetFile& file, const IndexBytes& index,
                          std::span<const ExprPtr> conditions, int group) {
  return MayMatch(conditions, file.type, file.metadata->RowGroup(group)->num_rows(),
                  [&](const FieldIndices& leaf) {
                    return IfReadable([&] { return OfPages(file, index, leaf, group); });
                  });
}

std::vector<parquet_decode::PagePlace> FindPages(const ParquetFile& file, const IndexBytes& index,
                                                 int group, int column) {
  return CatchingParquet([&] { return ReadOffsetIndex(file, index, group, column); })
      .ValueOr(std::vector<PagePlace>());
}

std::optional<RangeSet> BytesOfRows(const ParquetFile& file, int group, const PagesByColumn& pages,
                                    const RangeSet& rows) {
  const Ranges chunks = file.ChunksOf(group);
  if (chunks.size() != file.leaves.size()) return std::nullopt;
  const auto metadata = file.metadata->RowGroup(group);
  Ranges needed;
  for (size_t leaf = 0; leaf < chunks.size(); ++leaf) {
    const auto [begin, end] = chunks[leaf];
    const int column = file.leaves[leaf].column;
    const auto known = pages.find(column);
    if (known == pages.end()) return std::nullopt;
    const std::vector<PagePlace>& places = known->second;
    if (places.front().offset < begin || places.back().offset >= end) return std::nullopt;
    // The first page is found only by way of what lies before it.
    const size_t indexed = std::max<size_t>(CountIndexedPages(*metadata->ColumnChunk(column)), 1);
    for (size_t i = 0; i < places.size(); ++i) {
      const bool is_last = i + 1 == places.size();
      if (!rows.Overlaps(places[i].first_row, is_last ? kMaxInt64 : places[i + 1].first_row))
        continue;
      needed.push_back({places[i].offset, is_last ? end : places[i + 1].offset});
      if (i < indexed) needed.push_back({begin, places[0].offset});
    }
  }
  std::ranges::sort(needed, {}, &Range::begin);
  RangeSet bytes;
  for (const Range& range : needed) bytes.Add(range.begin, range.end);
  return bytes;
}

}  // namespace nested_arrow
