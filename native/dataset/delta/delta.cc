#include "dataset/delta/delta.h"

#include "dataset/conformed.h"
#include "dataset/delta/commit_times.h"
#include "dataset/delta/deletion_vectors.h"
#include "dataset/delta/field_names.h"
#include "dataset/delta/replay.h"
#include "dataset/delta/statistics.h"
#include "dataset/open.h"

namespace nested_arrow::delta {
namespace {

Result<TableState> WantedState(const Place& table, const ReadOptions& options) {
  const Place log = table / kDeltaLog;
  ARROW_ASSIGN_OR_RAISE(const auto entries, log.List());
  std::optional<LogReplay> replay(std::in_place, table, options);
  ARROW_RETURN_NOT_OK(replay->Run(entries, options.version));
  if (!options.as_of) return replay->State();
  const Result<int64_t> version = VersionAsOf(log, entries, replay->metadata(), options);
  ARROW_RETURN_NOT_OK(ReadFailure(version.status(), table.path));
  if (*version != replay->version())
    ARROW_RETURN_NOT_OK(replay.emplace(table, options).Run(entries, *version));
  return replay->State();
}

Status LocateFile(const Place& table, const DataFile& logged, ScanFile& file) {
  ARROW_ASSIGN_OR_RAISE(const Place found, Locate(table, logged.uri));
  file.path = found.path;
  return logged.deleted ? LocateVector(table, *logged.deleted).Value(&file.deleted.emplace())
                        : Status::OK();
}

}  // namespace

Result<std::vector<ScanFile>> FilesToScan(const Place& place, const TableLogPtr& table,
                                          std::vector<DataFile> all) {
  // More could overflow the sum by which shards are cut.
  constexpr int64_t kMostBytes = int64_t{1} << 40;
  std::vector<ScanFile> files;
  for (DataFile& logged : all) {
    ScanFile& file = files.emplace_back(ScanFile{.path = place.path, .table = table});
    const Status located = LocateFile(place, logged, file);
    if (!located.IsNotImplemented()) ARROW_RETURN_NOT_OK(ReadFailure(located, place.path));
    file.refusal = located.message();
    if (!located.ok() && logged.deleted) file.deleted = {.rows = logged.deleted->rows};
    file.entry.size = std::clamp<int64_t>(logged.size, 0, kMostBytes);
    file.entry.modified = logged.modified_at;
    file.statistics = std::make_shared<std::string>(std::move(logged.statistics));
    for (const std::string& column : table->partition_columns) {
      const auto value = PartitionValue(logged, table->PhysicalColumn(column));
      file.constants.push_back({column, value, column + "=" + value.value_or("")});
    }
  }
  AdmitStatistics(files);
  return files;
}

Status AddTable(const Place& place, const std::vector<Partition>& partitions,
                const ReadOptions& options, Snapshot& snapshot) {
  ARROW_ASSIGN_OR_RAISE(TableState state, WantedState(place, options));
  state.table.was_chosen = options.version || options.as_of;
  const auto table = std::make_shared<TableLog>(std::move(state.table));
  ARROW_ASSIGN_OR_RAISE(auto files, FilesToScan(place, table, std::move(state.files)));
  snapshot.tables.push_back(table);
  for (ScanFile& file : files) snapshot.files.emplace_back(std::move(file)).partitions = partitions;
  return Status::OK();
}

Result<SourcePtr> OpenDataFile(const ScanFile& file, const StorePtr& store, const InputPtr& input,
                               ReadOptions options) {
  ARROW_RETURN_NOT_OK(file.CheckMayOpen());
  if (file.deleted) {
    Result<Ranges> deleted = ReadVector(store, *file.deleted);
    ARROW_RETURN_NOT_OK(ReadFailure(deleted.status(), file.path));
    options.deleted_rows = std::make_shared<Ranges>(std::move(*deleted));
  }
  options.format = Format::kParquet;
  options.schema = file.table->physical;
  options.types.clear();
  options.unknown_fields = UnknownFields::kIgnore;
  options.int96_unit = arrow::TimeUnit::MICRO;
  ARROW_ASSIGN_OR_RAISE(auto source, OpenInput(input, options));
  const auto has_id = [](const FieldPtr& field) { return !FieldIdOf(*field).empty(); };
  if (const SchemaPtr own = source->schema();
      file.table->mapping == ColumnMapping::kId && std::ranges::none_of(own->fields(), has_id)) {
    return ReadFailure(Status::Invalid("its table finds columns by their ids, and it has none"),
                       file.path);
  }
  const auto rename = [table = file.table](const TypePtr& stored) {
    return WithTableNames(stored, *table);
  };
  return Conformed(std::move(source), file.table->schema, file.constants, file.path,
                   {.constants_win = true, .rename = rename});
}

}  // namespace nested_arrow::delta
