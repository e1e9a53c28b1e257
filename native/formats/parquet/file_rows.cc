#include <arrow/array/builder_binary.h>
#include <arrow/util/compression.h>
#include <parquet/statistics.h>

#include "formats/parquet/group_tasks.h"
#include "formats/parquet/parquet.h"
#include "formats/parquet/skipping.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

SchemaPtr SchemaOf(const ParquetFile& file) {
  return arrow::schema(file.type->fields(), file.schema_metadata);
}

class ChosenRows final : public Source {
 public:
  ChosenRows(const GroupTasks::LayoutPtr& layout, std::deque<GroupRows> groups, RunContextPtr run)
      : schema_(SchemaOf(layout->file)),
        tasks_(layout, std::move(groups), {}, {}, layout->file.options.MakeIoQueue(),
               std::move(run)) {}

  SchemaPtr schema() const override { return schema_; }
  Result<ReadTask> Next() override {
    return CatchingParquet([&] { return tasks_.Next(); });
  }

 private:
  SchemaPtr schema_;
  GroupTasks tasks_;
};

// `starts` has the first row of each group, and then the end of the last.
std::deque<GroupRows> ByGroup(const Ranges& ranges, const std::vector<int64_t>& starts) {
  std::deque<GroupRows> groups;
  for (Range rest : ranges) {
    while (rest.size() > 0) {
      const int group = std::ranges::upper_bound(starts, rest.begin) - starts.begin() - 1;
      if (groups.empty() || groups.back().index != group) groups.push_back({group});
      const int64_t end = std::min(rest.end, starts[group + 1]);
      groups.back().rows.Add(std::exchange(rest.begin, end) - starts[group], end - starts[group]);
    }
  }
  return groups;
}

Data StructOf(int64_t length, const std::vector<std::pair<std::string, Data>>& members) {
  FieldVector fields;
  DataVector columns;
  for (const auto& [name, column] : members) {
    fields.push_back(arrow::field(name, column->type));
    columns.push_back(column);
  }
  return MakeBatch(arrow::struct_(std::move(fields)), length, std::move(columns));
}

std::string CompressionName(const parquet::ColumnChunkMetaData& chunk) {
  const arrow::Compression::type codec = chunk.compression();
  if (codec == arrow::Compression::UNCOMPRESSED) return "none";
  return codec == arrow::Compression::LZ4 ? "lz4" : arrow::util::Codec::GetCodecAsString(codec);
}

std::string EncodingNames(const parquet::ColumnChunkMetaData& chunk) {
  std::string names;
  for (const auto encoding : chunk.encodings())
    names += (names.empty() ? "" : ",") + parquet::EncodingToString(encoding);
  return names;
}

Result<Data> TextOfChunks(const ParquetFile& file, const ParquetLeaf& leaf,
                          std::string (*text)(const parquet::ColumnChunkMetaData&)) {
  arrow::StringBuilder texts{Pool()};
  for (int i = 0; i < file.metadata->num_row_groups(); ++i)
    ARROW_RETURN_NOT_OK(texts.Append(text(*file.metadata->RowGroup(i)->ColumnChunk(leaf.column))));
  ARROW_ASSIGN_OR_RAISE(const auto array, texts.Finish());
  return array->data();
}

Result<Data> DescribeGroups(const ParquetFile& file) {
  const int groups = file.metadata->num_row_groups();
  const auto each = [&](const std::function<int64_t(const parquet::RowGroupMetaData&)>& number) {
    std::vector<int64_t> numbers;
    for (int i = 0; i < groups; ++i) numbers.push_back(number(*file.metadata->RowGroup(i)));
    return MakeIntegers(arrow::int64(), numbers);
  };
  ARROW_ASSIGN_OR_RAISE(const Data rows, each([](auto& group) { return group.num_rows(); }));
  std::vector<std::pair<std::string, Data>> members{{"numRows", rows}};
  for (const ParquetLeaf& leaf : file.leaves) {
    const auto size = [&](auto& group) {
      return group.ColumnChunk(leaf.column)->total_compressed_size();
    };
    const auto null_count = [&](auto& group) {
      const auto stored = group.ColumnChunk(leaf.column)->encoded_statistics();
      return stored && stored->has_null_count ? stored->null_count : -1;
    };
    const auto count = [&](auto& group) { return group.ColumnChunk(leaf.column)->num_values(); };
    ARROW_ASSIGN_OR_RAISE(const Data values, each(count));
    ARROW_ASSIGN_OR_RAISE(const Data bytes, each(size));
    ARROW_ASSIGN_OR_RAISE(const Data compression, TextOfChunks(file, leaf, CompressionName));
    ARROW_ASSIGN_OR_RAISE(const Data encodings, TextOfChunks(file, leaf, EncodingNames));
    ARROW_ASSIGN_OR_RAISE(const Data nulls, each(null_count));
    ARROW_ASSIGN_OR_RAISE(const auto bounds, BoundsOfGroups(file, leaf));
    members.emplace_back(std::to_string(leaf.column) + ":" + leaf.path,
                         StructOf(groups, {{"bytes", bytes},
                                           {"compression", compression},
                                           {"encodings", encodings},
                                           {"numValues", values},
                                           {"nullCount", nulls},
                                           {"min", bounds.first},
                                           {"max", bounds.second}}));
  }
  return StructOf(groups, members);
}

}  // namespace

Result<FileRows> OpenParquetRows(const ByteSourcePtr& bytes, const ReadOptions& options,
                                 const FieldChoice& choose) {
  ARROW_ASSIGN_OR_RAISE(ParquetFile file,
                        CatchingParquet([&] { return ParquetFile::Open(bytes, options); }));
  ARROW_ASSIGN_OR_RAISE(const std::vector<int64_t> starts, file.GroupStarts());
  ARROW_ASSIGN_OR_RAISE(const Projection fields, choose(*file.type));
  if (!fields.whole) file.Prune(fields);
  const auto layout = std::make_shared<const parquet_decode::Layout>(std::move(file));
  const auto read = [=](const Ranges& ranges, RunContextPtr run) -> SourcePtr {
    return std::make_unique<ChosenRows>(layout, ByGroup(ranges, starts), std::move(run));
  };
  return FileRows{SchemaOf(layout->file), starts.back(), read, layout->file.metadata->created_by(),
                  [=] { return CatchingParquet([&] { return DescribeGroups(layout->file); }); }};
}

}  // namespace nested_arrow
