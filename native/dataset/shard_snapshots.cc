#include "dataset/shard_snapshots.h"

#include <arrow/util/hashing.h>
#include <simdjson.h>

#include <charconv>

#include "base/percent.h"
#include "dataset/delta/schema.h"
#include "folder/pinned.h"

namespace nested_arrow {
namespace {

using JsonValue = simdjson::dom::element;

// Where each needed file starts in all of them, and last where they end. None is without weight.
std::vector<int64_t> StartsOf(const Snapshot& snapshot, const std::vector<bool>& is_needed) {
  std::vector<int64_t> starts{0};
  for (size_t i = 0; i < snapshot.files.size(); ++i)
    starts.push_back(starts.back() + (is_needed[i] ? snapshot.files[i].entry.size + 1 : 0));
  return starts;
}

// Neighbouring shards compute their common boundary alike, so no row is missed or read twice.
Share ShareOfFile(const std::vector<int64_t>& starts, size_t file, Share share) {
  const int64_t weight = starts[file + 1] - starts[file];
  if (weight == 0) return {0, 0};
  const auto within = [&](double position) {
    return std::clamp((position * starts.back() - starts[file]) / weight, 0.0, 1.0);
  };
  return {within(share.begin), within(share.end)};
}

std::string ShareToJson(Share share) {
  char text[64];
  char* end = std::to_chars(text, text + 32, share.begin).ptr;
  *end++ = ',';
  return "[" + std::string(text, std::to_chars(end, std::end(text), share.end).ptr) + "]";
}

std::string PartitionToJson(const Partition& partition) {
  return "[" + BytesAsJson(partition.column) + "," +
         (partition.value ? BytesAsJson(*partition.value) : "null") + "," +
         BytesAsJson(partition.folder) + "]";
}

std::string VectorToJson(const DeletionVector& vector) {
  return "[" + BytesAsJson(vector.path) + "," + BytesAsJson(vector.bytes) + "," +
         std::to_string(vector.offset) + "," + std::to_string(vector.size) + "," +
         std::to_string(vector.rows) + "]";
}

std::string BytesIn(JsonValue text) { return PercentDecoded(text); }

std::vector<Partition> PartitionsIn(simdjson::dom::array list) {
  std::vector<Partition> partitions;
  for (const JsonValue item : list) {
    const auto value = item.at(1).is_null() ? std::nullopt : std::optional(BytesIn(item.at(1)));
    partitions.push_back({BytesIn(item.at(0)), value, BytesIn(item.at(2))});
  }
  return partitions;
}

// What is left out has its default.
std::string FileToJson(const ScanFile& file, const Snapshot& snapshot) {
  std::string json = "{\"path\":" + BytesAsJson(file.path);
  const auto add = [&](const char* key, bool is_given, const std::string& value) {
    if (is_given) json.append(",\"").append(key).append("\":").append(value);
  };
  const auto table = std::ranges::find(snapshot.tables, file.table);
  add("size", true, std::to_string(file.entry.size));
  add("version", true, BytesAsJson(PortableVersion(file.entry.version)));
  add("staged", !file.entry.staged.empty(), BytesAsJson(file.entry.staged));
  add("isDataset", file.is_dataset, "true");
  add("wasFound", file.was_found, "true");
  add("partitions", !file.partitions.empty(), JsonList(file.partitions, PartitionToJson));
  add("share", !file.share.whole(), ShareToJson(file.share));
  add("rows", file.rows.has_value(), std::to_string(file.rows.value_or(0)));
  add("table", file.table != nullptr, std::to_string(table - snapshot.tables.begin()));
  add("constants", !file.constants.empty(), JsonList(file.constants, PartitionToJson));
  add("deleted", file.deleted.has_value(), VectorToJson(file.deleted.value_or(DeletionVector())));
  add("refusal", !file.refusal.empty(), BytesAsJson(file.refusal));
  return json + "}";
}

ScanFile FileIn(simdjson::dom::object json, const Snapshot& snapshot) {
  ScanFile file{.entry = {.kind = Entry::Kind::kFile}};
  for (const auto [key, value] : json) {
    if (key == "path") file.path = BytesIn(value);
    if (key == "size") file.entry.size = int64_t(value);
    if (key == "version") file.entry.version = BytesIn(value);
    if (key == "staged") file.entry.staged = BytesIn(value);
    if (key == "isDataset") file.is_dataset = bool(value);
    if (key == "wasFound") file.was_found = bool(value);
    if (key == "partitions") file.partitions = PartitionsIn(value);
    if (key == "share") file.share = {double(value.at(0)), double(value.at(1))};
    if (key == "rows") file.rows = int64_t(value);
    if (key == "table") file.table = snapshot.tables.at(uint64_t(value));
    if (key == "deleted") {
      file.deleted = {BytesIn(value.at(0)), BytesIn(value.at(1)), int64_t(value.at(2)),
                      int64_t(value.at(3)), int64_t(value.at(4))};
    }
    if (key == "refusal") file.refusal = BytesIn(value);
    if (key == "constants") file.constants = PartitionsIn(value);
  }
  return file;
}

}  // namespace

std::vector<Share> SharesOf(const Snapshot& snapshot, const std::vector<bool>& is_needed,
                            Share share) {
  const std::vector<int64_t> starts = StartsOf(snapshot, is_needed);
  std::vector<Share> shares;
  for (size_t i = 0; i < snapshot.files.size(); ++i) {
    const bool has_own = snapshot.is_shard && is_needed[i];
    shares.push_back(has_own ? snapshot.files[i].share : ShareOfFile(starts, i, share));
  }
  return shares;
}

std::vector<Snapshot> CutIntoShards(const Snapshot& snapshot, std::vector<bool> is_needed,
                                    int64_t count, bool shares_context) {
  is_needed.resize(snapshot.files.size(), true);
  const std::vector<int64_t> starts = StartsOf(snapshot, is_needed);
  std::vector<Snapshot> shards(count, {.tables = snapshot.tables, .is_shard = true});
  size_t first = 0;
  for (int64_t index = 0; index < count; ++index) {
    const Share share{double(index) / count, double(index + 1) / count};
    for (size_t i = shares_context ? 0 : first; i < snapshot.files.size(); ++i) {
      const Share own = ShareOfFile(starts, i, share);
      if (own.begin != own.end || shares_context) {
        shards[index].files.push_back(snapshot.files[i]);
        shards[index].files.back().share = own;
      }
      first = i;
      if (is_needed[i] && own.end < 1 && !shares_context) break;
    }
  }
  return shards;
}

std::string SnapshotToJson(const Snapshot& snapshot) {
  const auto table_json = [](const TableLogPtr& table) {
    return "[" + BytesAsJson(table->path) + "," + std::to_string(table->version) + "," +
           std::to_string(static_cast<int>(table->mapping)) + "," +
           BytesAsJson(table->schema_json) + "," + BytesAsJson(table->id) +
           (table->was_chosen ? ",true]" : ",false]");
  };
  const auto root_json = [](const SearchRoot& root) {
    return "[" + BytesAsJson(root.path) + "," + BytesAsJson(root.pattern) + "]";
  };
  const auto file_json = [&](const ScanFile& file) { return FileToJson(file, snapshot); };
  return "{\"tables\":" + JsonList(snapshot.tables, table_json) +
         ",\"files\":" + JsonList(snapshot.files, file_json) +
         ",\"roots\":" + JsonList(snapshot.roots, root_json) +
         ",\"skipped\":" + JsonList(snapshot.skipped, BytesAsJson) +
         ",\"isShard\":" + (snapshot.is_shard ? "true}" : "false}");
}

Result<SnapshotPtr> SnapshotFromJson(const std::string& text) try {
  simdjson::dom::parser parser;
  const JsonValue json = parser.parse(text);
  Snapshot snapshot{.is_shard = bool(json["isShard"])};
  for (const JsonValue given : simdjson::dom::array(json["tables"])) {
    TableLog table{BytesIn(given.at(0)), int64_t(given.at(1)),
                   static_cast<ColumnMapping>(int64_t(given.at(2))), BytesIn(given.at(3))};
    table.id = BytesIn(given.at(4));
    table.was_chosen = bool(given.at(5));
    ARROW_RETURN_NOT_OK(delta::ParseSchemas(table));
    snapshot.tables.push_back(std::make_shared<TableLog>(std::move(table)));
  }
  for (const JsonValue file : simdjson::dom::array(json["files"]))
    snapshot.files.push_back(FileIn(file, snapshot));
  for (const JsonValue root : simdjson::dom::array(json["roots"]))
    snapshot.roots.push_back({BytesIn(root.at(0)), BytesIn(root.at(1))});
  for (const JsonValue folder : simdjson::dom::array(json["skipped"]))
    snapshot.skipped.push_back(BytesIn(folder));
  return std::make_shared<Snapshot>(std::move(snapshot));
} catch (const std::exception& error) {
  return Status::Invalid("the list of files in this job's data is damaged: ", error.what());
}

std::string DigestOf(const std::vector<SnapshotPtr>& snapshots) {
  std::string text;
  for (const SnapshotPtr& snapshot : snapshots) {
    for (const ScanFile& file : snapshot->files) {
      text += file.path + '\0' + std::to_string(file.entry.size) + '\0' +
              PortableVersion(file.entry.version) + '\0';
      if (file.deleted) text += VectorToJson(*file.deleted);
    }
  }
  return HexDigest(text);
}

std::string HexDigest(std::string_view text) {
  const unsigned long long hash = arrow::internal::ComputeStringHash<0>(text.data(), text.size());
  char digits[17];
  std::snprintf(digits, sizeof(digits), "%016llx", hash);
  return digits;
}

}  // namespace nested_arrow
