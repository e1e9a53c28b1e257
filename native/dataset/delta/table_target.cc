// A write makes its files, reads what others have committed meanwhile, and then makes the next file
// of the log, if that is absent. If another writer was first, it tries again with the same files.
#include "dataset/delta/table_target.h"

#include <arrow/util/io_util.h>

#include <random>

#include "base/percent.h"
#include "base/text.h"
#include "dataset/delta/commit.h"
#include "dataset/delta/new_files.h"
#include "dataset/delta/statistics.h"
#include "dataset/delta/writer_features.h"
#include "dataset/delta/written_schema.h"
#include "dataset/partitioned.h"
#include "folder/table_log.h"
#include "folder/view.h"
#include "io/names.h"
#include "nested/cast.h"
#include "nested/checks.h"
#include "nested/chunks.h"
#include "nested/layout.h"
#include "values/types.h"

namespace nested_arrow::delta {
namespace {

constexpr int kMostAttempts = 200, kMostListings = 3;

// Nothing if there is no log.
Result<std::optional<TableState>> LatestState(const Place& table, const RunContextPtr& run) {
  for (int listings = 1;; ++listings) {
    const Place now{std::make_shared<View>(table.store), table.path};
    ARROW_ASSIGN_OR_RAISE(const std::vector<Entry> entries, (now / kDeltaLog).List());
    const auto is_temporary = [](const Entry& entry) { return entry.name.starts_with('.'); };
    if (std::ranges::all_of(entries, is_temporary)) return std::nullopt;
    const Limits none{.max_depth = kMaxTypeDepth, .max_fields = kMaxInt32};
    Result<TableState> state = ReplayLog(now, entries, std::nullopt, {.limits = none, .run = run});
    if (state.ok()) return std::move(*state);
    // A listing that others commit during may lack a version.
    if (!state.status().IsInvalid() || listings == kMostListings) return state.status();
  }
}

// A table would hide the files that are there, and a vacuum would delete them.
Status CheckHoldsNoData(const Place& folder) {
  const Result<Entry> entry = folder.Examine();
  if (entry.ok() && !entry->is_folder()) return AlreadyExists(folder.path);
  ARROW_ASSIGN_OR_RAISE(
      const auto above,
      LoggedTableAbove({folder.store, folder.store->Resolve(Trimmed(folder.path))}));
  if (above) {
    return Status::NotImplemented("cannot make a Delta table in ", Printable(folder.path, 1000),
                                  ": it is inside ", above->kind, "; write to another folder");
  }
  ARROW_ASSIGN_OR_RAISE(const auto files,
                        FilesUnder({std::make_shared<View>(folder.store), folder.path}));
  for (const Entry& file : files) {
    if (file.name.ends_with(kFileEnding) || file.name.starts_with(kDeltaLog) ||
        LastName(file.name).starts_with('.')) {
      continue;
    }
    return arrow::internal::IOErrorFromErrno(EEXIST, "cannot make a Delta table in '", folder.path,
                                             "': it holds ", Quoted(file.name),
                                             "; write to an empty folder");
  }
  return Status::OK();
}

// The Hive folders that a file would be in if it were written here.
Result<std::string> FoldersOf(const DataFile& file, const Commit& commit) {
  std::string folders;
  for (const std::string& column : commit.partition_columns) {
    const arrow::Field& field = commit.table.PhysicalColumn(column);
    Partition partition{field.name(), PartitionValue(file, field)};
    if (partition.value) {
      ARROW_ASSIGN_OR_RAISE(const Data text, partition.ValueAs(field.type()).Map(FolderTexts));
      partition.value =
          IsNullAt(*text, 0) ? std::nullopt : std::optional(std::string(BytesAt(*text, 0)));
    }
    folders += FolderName(partition) + "/";
  }
  return folders;
}

class TableTarget final : public Target {
 public:
  TableTarget(const Destination& destination, std::optional<TableState> state)
      : destination_(destination), place_(destination_.place), state_(std::move(state)) {}

  Status Open(const SchemaPtr& schema) {
    if (IsSeen()) return Status::OK();
    commit_ = {
        .partition_columns =
            state_ ? state_->metadata.partition_columns : destination_.partition_by,
        .transaction = destination_.table.transaction,
        .replaces = destination_.replace == true || destination_.adding == Adding::kPartitions,
        .name = destination_.append_name};
    if (!state_) ARROW_RETURN_NOT_OK(CheckHoldsNoData(place_));
    ARROW_RETURN_NOT_OK(Plan(RowType(*schema)));
    written_ = commit_.table;
    if (!destination_.partition_by.empty() &&
        destination_.partition_by != commit_.partition_columns) {
      return Status::TypeError("the table in ", Printable(place_.path, 1000), " is partitioned by ",
                               JsonList(commit_.partition_columns, JsonString),
                               ", which cannot be changed");
    }
    if (std::ssize(commit_.partition_columns) == written_.schema->num_fields())
      return Status::TypeError("a Delta table needs a column that is not in partitionBy");
    Destination folder = destination_;
    folder.partition_by.clear();
    for (const std::string& column : commit_.partition_columns) {
      ARROW_ASSIGN_OR_RAISE(const auto indices,
                            ResolvePath(*RowType(*written_.schema), {{column}, true}));
      folder.partition_by.push_back(written_.physical->field(indices[0])->name());
    }
    files_ =
        std::make_shared<NewFiles>(place_, written_.physical, commit_.name, folder.options.run);
    return OpenPartitioned(folder, written_.physical, files_).Value(&rows_);
  }

  bool wants_rows() const override { return rows_ != nullptr; }
  int64_t bytes_written() const override { return rows_ ? rows_->bytes_written() : 0; }
  std::optional<int64_t> version() const override { return state_->table.version; }

  Status Write(const Data& batch) override {
    const auto convert = [&](int64_t start, int64_t length) {
      return Convert(Slice(batch, start, length), RowType(*written_.schema));
    };
    DataVector parts;
    ARROW_RETURN_NOT_OK(SplitOnOverflow(0, batch->length, convert, parts));
    for (const Data& part : parts) {
      ARROW_RETURN_NOT_OK(
          CheckRequiredFields(part, std::exchange(row_count_, row_count_ + part->length)));
      const Data stored = Retype(part, RowType(*written_.physical));
      files_->Expect(stored);
      ARROW_RETURN_NOT_OK(rows_->Write(stored));
    }
    return Status::OK();
  }

  Status Finish() override { return rows_ ? rows_->Finish() : Status::OK(); }

  Status Commit() override {
    if (!rows_) return Status::OK();
    ARROW_RETURN_NOT_OK(rows_->Commit());
    for (const auto& [path, file] : files_->files()) commit_.added.push_back(file);
    ARROW_ASSIGN_OR_RAISE(const TableLogPtr read, VersionRead());
    commit_.has_read_table = read != nullptr;
    for (int attempt = 1; attempt <= kMostAttempts; ++attempt) {
      ARROW_RETURN_NOT_OK(CatchUp());
      if (IsSeen()) {
        rows_ = nullptr;
        return Status::OK();
      }
      const int64_t next = state_ ? state_->table.version + 1 : 0;
      if (read && (!state_ || read->version != next - 1 || read->id != state_->metadata.id))
        return Conflict("this job read version " + std::to_string(read->version) +
                        ", and another has written since");
      ARROW_RETURN_NOT_OK(ChooseRemoved());
      if (state_ && commit_.added.empty() && commit_.removed.empty() && !commit_.transaction &&
          commit_.table.schema_json == state_->table.schema_json) {
        return Status::OK();
      }
      ARROW_ASSIGN_OR_RAISE(const bool has_won, Attempt(next));
      if (has_won) {
        state_.emplace().table.version = next;
        return Status::OK();
      }
      ARROW_RETURN_NOT_OK(place_.store->Pause(std::random_device()() % std::min(4 * attempt, 200)));
    }
    return Conflict("other writers were first " + std::to_string(kMostAttempts) + " times");
  }

 private:
  Status Conflict(const std::string& reason) const {
    return Status::AlreadyExists("cannot commit to ", Printable(place_.path, 1000), ": ", reason,
                                 "; none of these rows were stored, so write them again");
  }

  bool IsSeen() const {
    const auto& own = destination_.table.transaction;
    if (!state_ || !own) return false;
    const auto last = state_->transactions.find(own->first);
    return last != state_->transactions.end() && last->second >= own->second;
  }

  // Gives the commit the schema that the table needs for such rows.
  Status Plan(const TypePtr& rows) {
    if (state_ && !commit_.replaces && !destination_.adding) {
      return arrow::internal::IOErrorFromErrno(
          EEXIST, "cannot write '", place_.path,
          "': it is a Delta table already; pass ifExists: 'append' or 'replace'");
    }
    const auto plan = [&]() -> Status {
      if (state_) {
        commit_.last_id =
            std::atoll(state_->metadata.Setting("delta.columnMapping.maxColumnId").c_str());
      }
      ARROW_ASSIGN_OR_RAISE(commit_.table,
                            WithFieldsOf(state_ ? state_->table : TableLog(), rows,
                                         destination_.table.merges_schema, commit_.last_id));
      return state_ ? CheckWritable(*state_, *commit_.table.schema, commit_.replaces)
                    : Status::OK();
    };
    return WithContext(plan(), "cannot write to ", Printable(place_.path, 1000));
  }

  // Reads what others have committed, and checks that the files still suit the table.
  Status CatchUp() {
    const std::optional<TableState> before = std::move(state_);
    ARROW_ASSIGN_OR_RAISE(state_, LatestState(place_, destination_.options.run));
    if (before && (!state_ || state_->metadata.id != before->metadata.id))
      return Conflict("the table was deleted meanwhile");
    if (!state_) return Status::OK();
    if (IsSeen()) return Status::OK();
    if (state_->metadata.partition_columns != commit_.partition_columns ||
        state_->table.mapping != written_.mapping)
      return Conflict("another writer has changed how its files are laid out");
    if (before && state_->table.schema_json == before->table.schema_json)
      return CheckWritable(*state_, *commit_.table.schema, commit_.replaces);
    const Status planned = Plan(RowType(*written_.schema));
    if (!planned.IsTypeError()) ARROW_RETURN_NOT_OK(planned);
    if (planned.ok() && Holds(*RowType(*commit_.table.physical), *RowType(*written_.physical)))
      return Status::OK();
    return Conflict("another writer has changed its schema");
  }

  // Whether files of the type `written` are sound in a table of the type `table`.
  static bool Holds(const DataType& table, const DataType& written) {
    if (table.id() != written.id() || table.num_fields() == 0) return table.Equals(written);
    int found = 0;
    for (const FieldPtr& field : table.fields()) {
      const FieldPtr own =
          table.id() != Type::STRUCT
              ? written.field(0)
              : checked_cast<const arrow::StructType&>(written).GetFieldByName(field->name());
      if (!field->nullable() && (!own || own->nullable())) return false;
      if (own && !Holds(*field->type(), *own->type())) return false;
      found += own != nullptr;
    }
    return found == written.num_fields();
  }

  // The earliest version that the job took for the latest, or null. Its rows may depend on that
  // one's.
  Result<TableLogPtr> VersionRead() const {
    ARROW_ASSIGN_OR_RAISE(const auto inputs, destination_.inputs(/*in_own_store=*/true));
    const std::string own = place_.store->Resolve(Trimmed(place_.path));
    TableLogPtr earliest;
    for (const SnapshotPtr& snapshot : inputs) {
      for (const TableLogPtr& table : snapshot->tables) {
        if (table->was_chosen || place_.store->Resolve(Trimmed(table->path)) != own) continue;
        if (!earliest || table->version < earliest->version) earliest = table;
      }
    }
    return earliest;
  }

  Status ChooseRemoved() {
    if (!commit_.replaces || !state_) return Status::OK();
    commit_.removed = state_->files;
    if (destination_.adding != Adding::kPartitions) return Status::OK();
    std::set<std::string> partitions;
    for (const DataFile& file : commit_.added) {
      ARROW_ASSIGN_OR_RAISE(std::string folders, FoldersOf(file, commit_));
      partitions.insert(std::move(folders));
    }
    for (DataFile& file : std::exchange(commit_.removed, {})) {
      ARROW_ASSIGN_OR_RAISE(const std::string folders, FoldersOf(file, commit_));
      if (partitions.contains(folders)) commit_.removed.push_back(std::move(file));
    }
    return Status::OK();
  }

  // False if another writer has that version.
  Result<bool> Attempt(int64_t version) {
    ARROW_RETURN_NOT_OK(destination_.options.run->CheckCancelled());
    const Place file = place_ / kDeltaLog / CommitFileName(version);
    const std::string text = commit_.ToJson(state_ ? &*state_ : nullptr, place_.store->Now());
    // A request that failed may have been carried out, or may yet be.
    files_->are_kept = true;
    const Status put = place_.store->Put(file.path, text, /*replace=*/false);
    if (put.ok()) return true;
    place_.store->IgnoreAbort();
    const Result<ByteSourcePtr> found = file.Open();
    if (!found.ok()) return put;
    ARROW_ASSIGN_OR_RAISE(const std::string stored, ReadText(**found));
    return files_->are_kept = stored == text;
  }

  const Destination destination_;
  const Place& place_;
  std::optional<TableState> state_;
  delta::Commit commit_;
  // The table as the files have it.
  TableLog written_;
  int64_t row_count_ = 0;
  std::shared_ptr<NewFiles> files_;
  // Null if the table has seen the transaction.
  std::unique_ptr<Target> rows_;
};

}  // namespace

Result<std::unique_ptr<Target>> OpenTable(const Destination& destination, const SchemaPtr& schema) {
  ARROW_ASSIGN_OR_RAISE(auto state, LatestState(destination.place, destination.options.run));
  if (!state && destination.table.need == TableNeed::kIfThere) return nullptr;
  if (!state && destination.table.need == TableNeed::kExisting) {
    return Status::TypeError("cannot tell the format from the name '", destination.place.path,
                             "', which is not a Delta table; pass format");
  }
  auto target = std::make_unique<TableTarget>(destination, std::move(state));
  ARROW_RETURN_NOT_OK(target->Open(schema));
  return target;
}

}  // namespace nested_arrow::delta
