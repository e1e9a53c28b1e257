#include "delta/table_write.h"

#include <arrow/util/io_util.h>

#include "base/percent.h"
#include "base/text.h"
#include "dataset/shard_snapshots.h"
#include "delta/writer_features.h"
#include "delta/written_schema.h"
#include "folder/tree.h"
#include "print/preview.h"

namespace nested_arrow::delta {
namespace {

Commit::Operation OperationOf(const Destination& destination, const TableOptions& options) {
  if (!options.key.empty()) return Commit::Operation::kMerge;
  const bool replaces = destination.replace == true || destination.adding == Adding::kPartitions;
  return replaces ? Commit::Operation::kOverwrite : Commit::Operation::kAppend;
}

// ToString cuts those that are long.
std::string SpellLiterals(const Expr& expr) {
  std::string text = expr.literal ? PreviewArray(expr.literal, {kMaxInt32, kMaxInt32}) : "";
  for (const Expr& part : expr.operands) text += SpellLiterals(part);
  return text;
}

}  // namespace

TableWrite::TableWrite(const Destination& destination, const TableOptions& options,
                       Committer& committer, const std::string& job)
    : destination_(destination),
      options_(options),
      committer_(committer),
      operation_(OperationOf(destination, options)),
      token_(HexDigest(job)) {}

bool TableWrite::IsSeen() const {
  const TableState* state = committer_.state();
  const auto& own = options_.transaction;
  if (!state || !own) return false;
  const auto last = state->transactions.find(own->first);
  return last != state->transactions.end() && last->second >= own->second;
}

Result<TableLog> TableWrite::Current(int64_t& last_id) const {
  const TableState* state = committer_.state();
  if (!state) return TableLog{.partition_columns = destination_.partition_by};
  const std::string& path = destination_.place.path;
  const bool removes_rows = operation_ != delta::Commit::Operation::kAppend;
  if (!removes_rows && !destination_.adding) {
    return arrow::internal::IOErrorFromErrno(
        EEXIST, "cannot write '", path,
        "': it is a Delta table already; pass ifExists: 'append' or 'replace'");
  }
  ARROW_RETURN_NOT_OK(
      WithContext(CheckWritable(*state, removes_rows), "cannot write to ", Printable(path, 1000)));
  last_id = std::atoll(state->metadata.Setting("delta.columnMapping.maxColumnId").c_str());
  return state->table;
}

Result<TableLog> TableWrite::Extended(TableLog table, const TypePtr& rows, int64_t& last_id) const {
  const bool may_extend = options_.merges_schema || !committer_.state();
  return WithContext(WithFieldsOf(std::move(table), rows, may_extend, last_id, token_),
                     "cannot write to ", Printable(destination_.place.path, 1000));
}

Result<TableLog> TableWrite::LayoutFor(const TypePtr& rows) const {
  int64_t last_id = 0;
  ARROW_ASSIGN_OR_RAISE(TableLog table, Current(last_id));
  if (!destination_.partition_by.empty() && destination_.partition_by != table.partition_columns) {
    return Status::TypeError("the table in ", Printable(destination_.place.path, 1000),
                             " is partitioned by ", JsonList(table.partition_columns, JsonString),
                             ", which cannot be changed");
  }
  ARROW_ASSIGN_OR_RAISE(table, Extended(std::move(table), rows, last_id));
  for (const std::string& column : table.partition_columns)
    ARROW_RETURN_NOT_OK(ResolvePath(*RowType(*table.schema), {{column}, true}));
  if (std::ssize(table.partition_columns) == table.schema->num_fields())
    return Status::TypeError("a Delta table needs a column that is not in partitionBy");
  return table;
}

void TableWrite::Add(const TableLog& layout, std::vector<DataFile> files, NewFilesPtr owner) {
  const auto is_same = [&](const TableLog& known) {
    return std::tie(known.id, known.schema_json, known.partition_columns) ==
           std::tie(layout.id, layout.schema_json, layout.partition_columns);
  };
  if (std::ranges::none_of(layouts_, is_same)) layouts_.push_back(layout);
  std::ranges::move(files, std::back_inserter(added_));
  if (owner) owners_.push_back(std::move(owner));
}

Result<Commit> TableWrite::Outline() const {
  delta::Commit commit{.operation = operation_,
                       .transaction = options_.transaction,
                       .name = destination_.append_name};
  ARROW_ASSIGN_OR_RAISE(commit.table, Current(commit.last_id));
  const Status changed = committer_.Conflict(
      options_.shards ? "the shards' types differ from each other, or from the table's"
                      : "another writer has changed its schema");
  for (const TableLog& layout : layouts_) {
    if (!layout.id.empty() && layout.id != commit.table.id)
      return committer_.Conflict("the table was deleted meanwhile");
    if (layout.partition_columns != commit.table.partition_columns ||
        layout.mapping != commit.table.mapping)
      return committer_.Conflict("another writer has changed how its files are laid out");
    if (layout.schema_json == commit.table.schema_json) continue;
    Result<TableLog> wider =
        Extended(std::move(commit.table), RowType(*layout.schema), commit.last_id);
    if (wider.status().IsTypeError()) return changed;
    ARROW_ASSIGN_OR_RAISE(commit.table, std::move(wider));
  }
  for (const TableLog& layout : layouts_) {
    if (!HoldsFilesOf(*RowType(*commit.table.physical), *RowType(*layout.physical))) return changed;
  }
  return commit;
}

Removal::Judge TableWrite::JudgeFor(const MergeKeys* keys) const {
  if (keys || destination_.replace_where) {
    return [this, keys](const TableLog& table,
                        std::vector<DataFile> files) -> Result<std::vector<LostRows>> {
      ARROW_ASSIGN_OR_RAISE(
          const StoredRows stored,
          StoredRows::Of(destination_.place, table, std::move(files), destination_.options.run));
      if (keys) return keys->RowsWithKeys(stored);
      ARROW_ASSIGN_OR_RAISE(const Expr condition,
                            ResolveColumns(*destination_.replace_where, RowType(*table.schema)));
      return RowsWhere(stored, condition);
    };
  }
  return [this](const TableLog& table, std::vector<DataFile> files) {
    std::vector<LostRows> lost(files.size(), {.are_all = true});
    if (destination_.adding != Adding::kPartitions) return lost;
    std::set<std::string> partitions;
    for (const DataFile& file : added_) partitions.insert(FoldersOf(file, table));
    for (size_t i = 0; i < files.size(); ++i)
      lost[i].are_all = partitions.contains(FoldersOf(files[i], table));
    return lost;
  };
}

Status TableWrite::Prepare(MergeKeys* keys) {
  if (operation_ == delta::Commit::Operation::kAppend) return Status::OK();
  if (keys) ARROW_RETURN_NOT_OK(keys->Finish());
  removal_.emplace(JudgeFor(keys));
  // The later the state that is copied, the less can conflict with it.
  ARROW_RETURN_NOT_OK(committer_.CatchUp());
  if (!committer_.state() || IsSeen()) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(const delta::Commit commit, Outline());
  Add(commit.table, {}, nullptr);
  return removal_->Prepare(destination_.place, commit.table, committer_.state()->files,
                           destination_.append_name, destination_.options);
}

std::string TableWrite::Terms() const {
  std::string terms = std::to_string(static_cast<int>(operation_));
  if (destination_.adding)
    terms += " adding " + std::to_string(static_cast<int>(*destination_.adding));
  for (const Expr& part : options_.key) terms += " by " + ToString(part);
  if (const ExprPtr& where = destination_.replace_where)
    terms += " where " + ToString(*where) + SpellLiterals(*where);
  return HexDigest(terms);
}

Result<std::optional<int64_t>> TableWrite::VersionRead() const {
  ARROW_ASSIGN_OR_RAISE(const auto inputs, destination_.inputs(/*in_own_store=*/true));
  Store& store = *destination_.place.store;
  const std::string own = store.Resolve(Trimmed(destination_.place.path));
  std::optional<int64_t> earliest;
  for (const SnapshotPtr& snapshot : inputs) {
    for (const TableLogPtr& read : snapshot->tables) {
      if (read->was_chosen || store.Resolve(Trimmed(read->path)) != own) continue;
      if (!committer_.state() || committer_.state()->table.id != read->id)
        return committer_.Conflict("the table that this job read was deleted meanwhile");
      earliest = std::min(earliest.value_or(kMaxInt64), read->version);
    }
  }
  return earliest;
}

void TableWrite::NoteRead(std::optional<int64_t> version) {
  if (version) version_read_ = std::min(version_read_.value_or(kMaxInt64), *version);
}

Result<bool> TableWrite::Commit() {
  bool is_new = true;
  ARROW_RETURN_NOT_OK(committer_.Run([&]() -> Result<std::optional<delta::Commit>> {
    is_new = !IsSeen();
    if (!is_new) return std::nullopt;
    ARROW_ASSIGN_OR_RAISE(delta::Commit commit, Outline());
    ARROW_ASSIGN_OR_RAISE(const std::optional<int64_t> read, VersionRead());
    NoteRead(read);
    if (version_read_ && version_read_ != committer_.version())
      return committer_.Conflict("this job read version " + std::to_string(*version_read_) +
                                 ", and another has written since");
    commit.has_read_table = version_read_.has_value();
    commit.added = added_;
    commit.owners = owners_;
    const TableState* state = committer_.state();
    if (!state) return commit;
    ARROW_ASSIGN_OR_RAISE(const bool is_ready,
                          removal_ ? removal_->AddTo(commit, state->files) : true);
    if (!is_ready)
      return committer_.Conflict("another writer has changed files with rows that it replaces");
    const bool changes = !commit.added.empty() || !commit.removed.empty() || commit.transaction ||
                         commit.table.schema_json != state->table.schema_json;
    return changes ? std::optional(std::move(commit)) : std::nullopt;
  }));
  return is_new;
}

}  // namespace nested_arrow::delta
