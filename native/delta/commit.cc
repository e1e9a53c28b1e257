#include "delta/commit.h"

#include <random>

#include "base/percent.h"
#include "base/text.h"
#include "delta/writer_features.h"
#include "values/leaf_speller.h"

namespace nested_arrow::delta {
namespace {

std::string RandomUuid() {
  std::random_device random;
  char bytes[16], text[36];
  for (char& byte : bytes) byte = random();
  bytes[6] = (bytes[6] & 0x0F) | 0x40;
  bytes[8] = (bytes[8] & 0x3F) | 0x80;
  return {text, SpellUuid({bytes, sizeof(bytes)}, text)};
}

RawJson::Members InfoOf(const Commit& commit, const TableState* before, int64_t time) {
  using enum Commit::Operation;
  const Commit::Operation operation = commit.operation;
  RawJson::Members parameters;
  if (operation == kAppend || operation == kOverwrite)
    parameters.emplace_back("mode", RawJson::String(operation == kAppend ? "Append" : "Overwrite"));
  return {
      {"inCommitTimestamp", before && HasCommitTimes(*before) ? RawJson::Integer(time) : RawJson()},
      {"timestamp", RawJson::Integer(time)},
      {"operation", RawJson::String(operation == kMerge     ? "MERGE"
                                    : operation == kCompact ? "OPTIMIZE"
                                                            : "WRITE")},
      {"operationParameters", RawJson::Object(parameters)},
      {"isBlindAppend", RawJson::Boolean(operation == kAppend && !commit.has_read_table)},
      {"engineInfo", RawJson::String("nested-arrow")},
      {"txnId", RawJson::String(commit.name)}};
}

RawJson::Members MetadataOf(const Commit& commit, const TableState* before, int64_t time) {
  const TableLog& table = commit.table;
  RawJson metadata =
      before ? RawJson(before->metadata.json)
             : RawJson::Object(
                   {{"id", RawJson::String(RandomUuid())},
                    {"format", RawJson(R"({"provider":"parquet","options":{}})")},
                    {"partitionColumns", RawJson(JsonList(table.partition_columns, JsonString))},
                    {"configuration", RawJson("{}")},
                    {"createdTime", RawJson::Integer(time)}});
  if (table.mapping != ColumnMapping::kNone) {
    const RawJson last_id = RawJson::String(std::to_string(commit.last_id));
    metadata = metadata.With("configuration", metadata["configuration"].With(
                                                  "delta.columnMapping.maxColumnId", last_id));
  }
  RawJson::Members members =
      metadata.With("schemaString", RawJson::String(table.schema_json)).members();
  // A checkpoint has them.
  std::erase_if(members, [](const auto& member) { return member.second.text() == "null"; });
  return members;
}

RawJson::Members FileAction(const TableLog& table, const DataFile& file, bool changes_data) {
  std::map<std::string, RawJson> values;
  for (const std::string& column : table.partition_columns)
    values[table.PhysicalColumn(column).name()] = RawJson("null");
  for (const auto& [column, value] : file.partition_values) values[column] = RawJson::String(value);
  RawJson::Members members{{"path", RawJson::String(file.uri)},
                           {"partitionValues", RawJson::Object({values.begin(), values.end()})},
                           {"size", RawJson::Integer(file.size)},
                           {"dataChange", RawJson::Boolean(changes_data)}};
  if (!file.deleted) return members;
  const auto& [storage, text, offset, size, rows] = *file.deleted;
  members.emplace_back(
      "deletionVector",
      RawJson::Object({{"storageType", RawJson::String(storage)},
                       {"pathOrInlineDv", RawJson::String(text)},
                       {"offset", offset > 0 ? RawJson::Integer(offset) : RawJson()},
                       {"sizeInBytes", RawJson::Integer(size)},
                       {"cardinality", RawJson::Integer(rows)}}));
  return members;
}

}  // namespace

void Commit::Add(const NewFilesPtr& files) {
  std::ranges::move(files->files(), std::back_inserter(added));
  owners.push_back(files);
}

std::string Commit::ToJson(const TableState* before, int64_t time) const {
  std::string lines = ActionLine("commitInfo", InfoOf(*this, before, time));
  if (!before || before->table.schema_json != table.schema_json) {
    const RawJson protocol = ProtocolFor(*table.schema, before ? &before->protocol : nullptr);
    if (!protocol.missing()) lines += ActionLine("protocol", protocol.members());
    lines += ActionLine("metaData", MetadataOf(*this, before, time));
  }
  if (transaction) {
    lines += ActionLine("txn", {{"appId", RawJson::String(transaction->first)},
                                {"version", RawJson::Integer(transaction->second)},
                                {"lastUpdated", RawJson::Integer(time)}});
  }
  const bool changes_data = operation != Operation::kCompact;
  for (const DataFile& file : removed) {
    RawJson::Members members = FileAction(table, file, changes_data);
    members.emplace_back("deletionTimestamp", RawJson::Integer(time));
    lines += ActionLine("remove", members);
  }
  for (const DataFile& file : added) lines += AddLine(table, file, time, changes_data);
  return lines;
}

std::string ActionLine(const std::string& kind, const RawJson::Members& members) {
  return RawJson::Object({{kind, RawJson::Object(members)}}).text() + "\n";
}

std::string AddLine(const TableLog& table, const DataFile& file, int64_t time, bool changes_data) {
  RawJson::Members members = FileAction(table, file, changes_data);
  members.emplace_back("modificationTime", RawJson::Integer(time));
  members.emplace_back("stats", RawJson::String(file.statistics));
  return ActionLine("add", members);
}

bool HasCommitTimes(const TableState& state) {
  return state.metadata.IsOn("delta.enableInCommitTimestamps") &&
         std::ranges::count(state.protocol.writer_features, "inCommitTimestamp") > 0;
}

}  // namespace nested_arrow::delta
