#include "dataset/delta/delta.h"

#include "dataset/conformed.h"
#include "dataset/delta/replay.h"
#include "dataset/delta/statistics.h"
#include "dataset/open.h"

namespace nested_arrow::delta {

Status AddTable(const Place& place, const std::vector<Partition>& partitions,
                const ReadOptions& options, Snapshot& snapshot) {
  // More could overflow the sum by which shards are cut.
  constexpr int64_t kMostBytes = int64_t{1} << 40;
  ARROW_ASSIGN_OR_RAISE(TableState state, ReplayLog(place, options));
  const auto table = std::make_shared<TableLog>(
      TableLog{place.path, state.version, state.schema_json, state.schema});
  std::vector<ScanFile> files;
  for (DataFile& logged : state.files) {
    const auto found = Locate(place, logged.uri);
    if (!found.status().IsNotImplemented())
      ARROW_RETURN_NOT_OK(ReadFailure(found.status(), place.path));
    ScanFile& file = files.emplace_back(ScanFile{
        .path = found.ok() ? found->path : place.path, .partitions = partitions, .table = table});
    file.refusal = found.status().message();
    file.entry.size = std::clamp<int64_t>(logged.size, 0, kMostBytes);
    file.entry.modified = logged.modified_at;
    file.statistics = std::make_shared<std::string>(std::move(logged.statistics));
    for (const std::string& column : state.partition_columns) {
      const auto value = PartitionValue(logged, *state.schema->GetFieldByName(column));
      file.constants.push_back({column, value, column + "=" + value.value_or("")});
    }
  }
  AdmitStatistics(files);
  snapshot.tables.push_back(table);
  std::ranges::move(files, std::back_inserter(snapshot.files));
  return Status::OK();
}

Result<SourcePtr> OpenDataFile(const ScanFile& file, const InputPtr& input, ReadOptions options) {
  ARROW_RETURN_NOT_OK(file.CheckMayOpen());
  options.format = Format::kParquet;
  options.schema = file.table->schema;
  options.types.clear();
  options.unknown_fields = UnknownFields::kIgnore;
  options.int96_unit = arrow::TimeUnit::MICRO;
  ARROW_ASSIGN_OR_RAISE(auto source, OpenInput(input, options));
  return Conformed(std::move(source), file.table->schema, file.constants, file.path,
                   {.constants_win = true, .ignores_case = true});
}

}  // namespace nested_arrow::delta
