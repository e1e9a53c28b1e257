#include "dataset/delta/commit.h"

#include <simdjson.h>

#include <random>

#include "base/percent.h"
#include "base/text.h"
#include "dataset/delta/writer_features.h"
#include "values/leaf_speller.h"

namespace nested_arrow::delta {
namespace {

// Each value is JSON already.
using JsonMembers = std::map<std::string, std::string>;

std::string ObjectOf(const JsonMembers& members) {
  std::string json;
  for (const auto& [key, value] : members) json += "," + JsonString(key) + ":" + value;
  return "{" + json.substr(!json.empty()) + "}";
}

// Less those that are null.
JsonMembers MembersOf(const std::string& object) {
  simdjson::dom::parser parser;
  JsonMembers members;
  for (const auto [key, value] : simdjson::dom::object(parser.parse(object))) {
    if (!value.is_null()) members[std::string(key)] = simdjson::minify(value);
  }
  return members;
}

JsonMembers MetadataOf(const Commit& commit, const TableState* before, int64_t now) {
  JsonMembers members =
      before ? MembersOf(before->metadata.json)
             : JsonMembers{{"id", JsonString(RandomUuid())},
                           {"format", R"({"provider":"parquet","options":{}})"},
                           {"partitionColumns", JsonList(commit.partition_columns, JsonString)},
                           {"configuration", "{}"},
                           {"createdTime", std::to_string(now)}};
  members["schemaString"] = JsonString(commit.table.schema_json);
  if (commit.table.mapping == ColumnMapping::kNone) return members;
  JsonMembers settings = MembersOf(members["configuration"]);
  settings["delta.columnMapping.maxColumnId"] = JsonString(std::to_string(commit.last_id));
  members["configuration"] = ObjectOf(settings);
  return members;
}

JsonMembers FileAction(const Commit& commit, const DataFile& file) {
  JsonMembers values;
  for (const std::string& column : commit.partition_columns)
    values[commit.table.PhysicalColumn(column).name()] = "null";
  for (const auto& [column, value] : file.partition_values) values[column] = JsonString(value);
  JsonMembers members{{"path", JsonString(file.uri)},
                      {"partitionValues", ObjectOf(values)},
                      {"size", std::to_string(file.size)},
                      {"dataChange", "true"}};
  if (!file.deleted) return members;
  const auto& [storage, text, offset, size, rows] = *file.deleted;
  JsonMembers vector{{"storageType", JsonString(storage)},
                     {"pathOrInlineDv", JsonString(text)},
                     {"sizeInBytes", std::to_string(size)},
                     {"cardinality", std::to_string(rows)}};
  if (offset > 0) vector["offset"] = std::to_string(offset);
  members["deletionVector"] = ObjectOf(vector);
  return members;
}

}  // namespace

std::string Commit::ToJson(const TableState* before, int64_t now) const {
  const std::string time = std::to_string(now);
  std::string lines;
  const auto add = [&](const char* kind, const JsonMembers& members) {
    lines += ObjectOf({{kind, ObjectOf(members)}}) + "\n";
  };
  add("commitInfo",
      {{"timestamp", time},
       {"operation", JsonString("WRITE")},
       {"operationParameters", ObjectOf({{"mode", JsonString(replaces ? "Overwrite" : "Append")}})},
       {"isBlindAppend", replaces || has_read_table ? "false" : "true"},
       {"engineInfo", JsonString("nested-arrow")},
       {"txnId", JsonString(name)}});
  if (!before) lines += ProtocolFor(*table.schema) + "\n";
  if (!before || before->table.schema_json != table.schema_json)
    add("metaData", MetadataOf(*this, before, now));
  if (transaction) {
    add("txn", {{"appId", JsonString(transaction->first)},
                {"version", std::to_string(transaction->second)},
                {"lastUpdated", time}});
  }
  for (const DataFile& file : removed) {
    JsonMembers members = FileAction(*this, file);
    members["deletionTimestamp"] = time;
    add("remove", members);
  }
  for (const DataFile& file : added) {
    JsonMembers members = FileAction(*this, file);
    members["modificationTime"] = time;
    members["stats"] = JsonString(file.statistics);
    add("add", members);
  }
  return lines;
}

std::string RandomUuid() {
  std::random_device random;
  char bytes[16], text[36];
  for (char& byte : bytes) byte = random();
  bytes[6] = (bytes[6] & 0x0F) | 0x40, bytes[8] = (bytes[8] & 0x3F) | 0x80;
  return {text, SpellUuid({bytes, sizeof(bytes)}, text)};
}

std::string CommitFileName(int64_t version) {
  const std::string digits = std::to_string(version);
  return std::string(20 - digits.size(), '0') + digits + ".json";
}

}  // namespace nested_arrow::delta
