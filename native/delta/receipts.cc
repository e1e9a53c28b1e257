#include "delta/receipts.h"

#include "base/percent.h"
#include "base/text.h"
#include "dataset/delta/schema.h"
#include "dataset/shard_folder.h"
#include "delta/commit.h"
#include "io/local_writes.h"

namespace nested_arrow::delta {

std::string Receipts::NameOf(int64_t index) const {
  return ShardJob{.index = index, .count = count_}.name() + (digest_.empty() ? "" : "." + digest_) +
         ".json";
}

// It has the form of a commit.
Status Receipts::Leave(int64_t index, const Receipt& receipt, const NewFilesPtr& files,
                       MergeKeys* keys, const std::string& name) const {
  if (folder_.is_local()) ARROW_RETURN_NOT_OK(local::CreateFolders(folder_.path));
  const std::string keys_name = name + ".arrows";
  if (keys) {
    ARROW_ASSIGN_OR_RAISE(const NewFilePtr file,
                          folder_.store->Create((folder_ / keys_name).path, Creation::kOwnName));
    ARROW_RETURN_NOT_OK(keys->Save(file->sink()));
    ARROW_RETURN_NOT_OK(file->sink()->Close());
    ARROW_RETURN_NOT_OK(file->Commit());
  }
  const TableLog& table = receipt.table;
  std::string text = ActionLine(
      "commitInfo",
      {{"id", RawJson::String(table.id)},
       {"schema", RawJson::String(table.schema_json)},
       {"mapping", RawJson::Integer(static_cast<int>(table.mapping))},
       {"partitionColumns", RawJson(JsonList(table.partition_columns, JsonString))},
       {"terms", RawJson::String(receipt.terms)},
       {"versionRead", receipt.version_read ? RawJson::Integer(*receipt.version_read) : RawJson()},
       {"keys", RawJson::String(keys_name)}});
  for (const DataFile& file : receipt.files) text += AddLine(table, file, file.modified_at);
  return PutOwn(folder_ / NameOf(index), text, {&files, 1}).status();
}

Result<std::optional<std::vector<Receipt>>> Receipts::Collect(const RunContextPtr& run) const {
  ARROW_ASSIGN_OR_RAISE(const std::vector<Entry> entries, folder_.List());
  std::set<std::string> found;
  for (const Entry& entry : entries) found.insert(entry.name);
  std::vector<std::string> names;
  for (int64_t index = 0; index < count_; ++index) {
    if (!found.contains(names.emplace_back(NameOf(index)))) return std::nullopt;
  }
  std::vector<Receipt> receipts;
  ARROW_RETURN_NOT_OK(
      ReadEach(folder_, names, WithoutLimits(run), Detail::kWhole, [&](Actions actions) {
        const RawJson info(actions.info);
        TableLog table{
            .mapping = static_cast<ColumnMapping>(std::atoi(info["mapping"].text().c_str())),
            .schema_json = info["schema"].string().value_or(""),
            .id = info["id"].string().value_or("")};
        for (const RawJson& column : info["partitionColumns"].items())
          table.partition_columns.push_back(column.string().value_or(""));
        const RawJson read = info["versionRead"];
        receipts.push_back(
            {std::move(table), std::move(actions.added), info["terms"].string().value_or(""),
             read.missing() ? std::nullopt
                            : std::optional<int64_t>(std::atoll(read.text().c_str())),
             folder_ / info["keys"].string().value_or("")});
      }));
  for (Receipt& receipt : receipts) ARROW_RETURN_NOT_OK(ParseSchemas(receipt.table));
  return receipts;
}

}  // namespace nested_arrow::delta
