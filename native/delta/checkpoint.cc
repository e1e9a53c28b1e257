#include "delta/checkpoint.h"

#include <sstream>

#include "base/raw_json.h"
#include "dataset/delta/field_names.h"
#include "dataset/delta/log_files.h"
#include "dataset/open.h"
#include "delta/latest_log.h"
#include "folder/table_log.h"
#include "io/names.h"

namespace nested_arrow::delta {
namespace {

SchemaPtr CheckpointSchema() {
  using arrow::field;
  using arrow::struct_;
  const TypePtr text = arrow::utf8(), integer = arrow::int32(), big = arrow::int64(),
                flag = arrow::boolean();
  const TypePtr texts = arrow::list(field("element", text)), map = arrow::map(text, text);
  const FieldPtr vector = field("deletionVector", struct_({{"storageType", text},
                                                           {"pathOrInlineDv", text},
                                                           {"offset", integer},
                                                           {"sizeInBytes", integer},
                                                           {"cardinality", big}}));
  return arrow::schema(
      {field("txn", struct_({{"appId", text}, {"version", big}, {"lastUpdated", big}})),
       field("add",
             struct_({field("path", text), field("partitionValues", map), field("size", big),
                      field("modificationTime", big), field("dataChange", flag), field("tags", map),
                      vector, field("baseRowId", big), field("defaultRowCommitVersion", big),
                      field("clusteringProvider", text), field("stats", text)})),
       field("remove", struct_({field("path", text), field("deletionTimestamp", big),
                                field("dataChange", flag), field("extendedFileMetadata", flag),
                                field("partitionValues", map), field("size", big), vector})),
       field("metaData", struct_({{"id", text},
                                  {"name", text},
                                  {"description", text},
                                  {"format", struct_({{"provider", text}, {"options", map}})},
                                  {"schemaString", text},
                                  {"partitionColumns", texts},
                                  {"configuration", map},
                                  {"createdTime", big}})),
       field("protocol", struct_({{"minReaderVersion", integer},
                                  {"minWriterVersion", integer},
                                  {"readerFeatures", texts},
                                  {"writerFeatures", texts}})),
       field("domainMetadata",
             struct_({{"domain", text}, {"configuration", text}, {"removed", flag}}))});
}

// As NDJSON.
Result<std::string> ActionsOf(const LogReplay& replay, int64_t now) {
  ARROW_ASSIGN_OR_RAISE(const TableState state, replay.State());
  std::string lines;
  const auto add = [&](const char* kind, const std::string& json) {
    lines += RawJson::Object({{kind, RawJson(json)}}).text() + "\n";
  };
  add("protocol", state.protocol.json);
  add("metaData", state.metadata.json);
  for (const auto& [key, line] : replay.records()) lines += line.empty() ? "" : line + "\n";
  for (const DataFile& file : state.files) {
    // An earlier checkpoint may have had them only as a struct.
    const bool is_whole =
        file.statistics.empty() || file.json.find(R"("stats":")") != std::string::npos;
    add("add", is_whole
                   ? file.json
                   : RawJson(file.json).With("stats", RawJson::String(file.statistics)).text());
  }
  const int64_t oldest = now - std::max(RetentionOf(state.metadata), kWeekMs);
  for (const auto& [key, file] : replay.tombstones()) {
    if (file.modified_at >= oldest) add("remove", file.json);
  }
  return lines;
}

}  // namespace

bool IsCheckpointDue(const TableState& before, int64_t version) {
  const TableMetadata& metadata = before.metadata;
  // Such statistics are not built here, and a table may do without checkpoints.
  if (metadata.IsOn("delta.checkpoint.writeStatsAsStruct") ||
      LowerCase(metadata.Setting("delta.checkpoint.writeStatsAsJson")) == "false")
    return false;
  const int64_t stated = std::atoll(metadata.Setting("delta.checkpointInterval").c_str());
  // Each one lists all the files, so frequent large ones would take more room than the data.
  return version % (stated > 0 ? stated : before.files.size() < 1000 ? 10 : 100) == 0;
}

Status WriteCheckpoint(const Place& table, int64_t version, const RunContextPtr& run) {
  ARROW_ASSIGN_OR_RAISE(const ReplayedLog replayed,
                        ListAndReplay(table, run, Detail::kWhole, version));
  if (!replayed.replay) return NotATable(table);
  ARROW_ASSIGN_OR_RAISE(std::string lines, ActionsOf(*replayed.replay, table.store->Now()));
  ReadOptions options = WithoutLimits(run);
  options.format = Format::kNdjson;
  options.schema = CheckpointSchema();
  options.unknown_fields = UnknownFields::kIgnore;
  ARROW_ASSIGN_OR_RAISE(
      const auto actions,
      OpenInput(BytesInput(arrow::Buffer::FromString(std::move(lines))), options));

  const Place log = table / kDeltaLog;
  ARROW_ASSIGN_OR_RAISE(
      const NewFilePtr file,
      log.store->Create((log / LogFileName(version, ".checkpoint.parquet")).path, Creation::kNew));
  ARROW_ASSIGN_OR_RAISE(const auto writer, MakeWriter(options.schema, file->sink(), {.run = run}));
  int64_t count = 0;
  ARROW_RETURN_NOT_OK(ReadAll(*actions, [&](const Data& batch) {
    count += batch->length;
    return writer->Write(batch);
  }));
  ARROW_RETURN_NOT_OK(writer->Finish());
  ARROW_RETURN_NOT_OK(file->sink()->Close());
  ARROW_RETURN_NOT_OK(file->Commit());
  const RawJson pointer =
      RawJson::Object({{"version", RawJson::Integer(version)}, {"size", RawJson::Integer(count)}});
  return log.store->Put((log / "_last_checkpoint").path, pointer.text(), /*replace=*/true);
}

int64_t RetentionOf(const TableMetadata& metadata) {
  constexpr int64_t kForGood = int64_t{1} << 62;
  constexpr std::pair<std::string_view, int64_t> kUnits[] = {{"week", kWeekMs},
                                                             {"day", 24 * kHourMs},
                                                             {"hour", kHourMs},
                                                             {"minute", 60'000},
                                                             {"second", 1000}};
  std::string text = LowerCase(metadata.Setting("delta.deletedFileRetentionDuration"));
  if (text.empty()) return kWeekMs;
  std::istringstream words(text.starts_with("interval") ? text.substr(8) : text);
  double total = 0;
  do {
    double count = 0;
    std::string unit;
    words >> count >> unit;
    const auto known = std::ranges::find_if(
        kUnits, [&](const auto& each) { return unit.starts_with(each.first); });
    if (known == std::end(kUnits) || count < 0) return kForGood;
    total += count * known->second;
  } while (!(words >> std::ws).eof());
  return std::min<double>(total, kForGood);
}

}  // namespace nested_arrow::delta
