// A write to a table, from its rows to its commit, or to the receipt of a shard.
#include "delta/table_target.h"

#include <arrow/util/io_util.h>

#include "base/text.h"
#include "dataset/partitioned.h"
#include "dataset/shard_snapshots.h"
#include "delta/incoming_rows.h"
#include "delta/receipts.h"
#include "delta/table_write.h"
#include "folder/leftovers.h"
#include "folder/table_log.h"
#include "folder/view.h"

namespace nested_arrow::delta {
namespace {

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
    if (file.name.ends_with(kTableFileEnding) || file.name.starts_with(kDeltaLog) ||
        file.name.starts_with(kPendingStart) || LastName(file.name).starts_with('.')) {
      continue;
    }
    return arrow::internal::IOErrorFromErrno(EEXIST, "cannot make a Delta table in '", folder.path,
                                             "': it holds ", Quoted(file.name),
                                             "; write to an empty folder");
  }
  return Status::OK();
}

// Empty unless it is a job of shards. Without a queue, they know each other by their transaction.
std::string PendingFolderOf(const Destination& destination, const TableOptions& options) {
  if (!destination.pending.empty() || !options.shards || !options.transaction)
    return destination.pending;
  const auto& [app, version] = *options.transaction;
  return JoinPath(destination.place.path,
                  std::string(kPendingStart) + HexDigest(app) + "-" + std::to_string(version));
}

class TableTarget final : public Target {
 public:
  TableTarget(const Destination& destination, const TableOptions& options)
      : destination_(destination),
        options_(options),
        pending_{destination.place.store, PendingFolderOf(destination, options)},
        committer_(destination.place, destination.options.run),
        write_(destination_, options_, committer_,
               options.shards ? std::string(LastName(pending_.path)) : destination.append_name) {}

  // False if there is no table, and none need be made.
  Result<bool> Open(const TypePtr& rows) {
    ARROW_RETURN_NOT_OK(committer_.CatchUp());
    const TableState* state = committer_.state();
    const Place& place = destination_.place;
    if (!state && options_.need == TableNeed::kIfThere) return false;
    if (!state && options_.need == TableNeed::kExisting) {
      return Status::TypeError("cannot tell the format from the name '", place.path,
                               "', which is not a Delta table; pass format");
    }
    if (options_.shards && !options_.transaction) {
      return Status::TypeError(
          "shards need a transaction to write to a Delta table, by which they know each other; "
          "give all of them the same one");
    }
    is_new_ = !write_.IsSeen();
    if (!is_new_) return true;
    if (!state) ARROW_RETURN_NOT_OK(CheckHoldsNoData(place));
    const TableLog none{.partition_columns = destination_.partition_by};
    ARROW_ASSIGN_OR_RAISE(const TypePtr stored,
                          TypeToStore(rows, state ? state->table : none, options_));
    ARROW_ASSIGN_OR_RAISE(layout_, write_.LayoutFor(stored));
    const RunContextPtr& run = destination_.options.run;
    ARROW_ASSIGN_OR_RAISE(
        incoming_, IncomingRows::Make(rows, layout_, options_, destination_.replace_where, run));
    Destination folder{.place = place, .options = destination_.options};
    for (const std::string& column : layout_.partition_columns)
      folder.partition_by.push_back(layout_.PhysicalColumn(column).name());
    // They sort after the copies of stored files.
    files_ =
        std::make_shared<NewFiles>(place, layout_.physical, destination_.append_name + "-new", run);
    ARROW_ASSIGN_OR_RAISE(rows_, OpenPartitioned(folder, layout_.physical, files_));
    return true;
  }

  bool wants_rows() const override { return is_new_; }
  int64_t bytes_written() const override { return is_new_ ? rows_->bytes_written() : 0; }
  std::optional<int64_t> version() const override {
    return awaits_others_ ? std::nullopt : committer_.version();
  }

  Status Write(const Data& batch) override {
    ARROW_ASSIGN_OR_RAISE(const DataVector parts, incoming_->Take(batch));
    for (const Data& part : parts) {
      files_->Expect(part);
      ARROW_RETURN_NOT_OK(rows_->Write(part));
    }
    return Status::OK();
  }

  Status Finish() override {
    if (!is_new_) return Status::OK();
    ARROW_RETURN_NOT_OK(rows_->Finish());
    ARROW_RETURN_NOT_OK(rows_->Commit());
    if (options_.shards) return Status::OK();
    write_.Add(layout_, files_->files(), files_);
    return write_.Prepare(incoming_->keys());
  }

  Status Commit() override {
    if (!options_.shards) return is_new_ ? write_.Commit().Value(&is_new_) : Status::OK();
    Status outcome = is_new_ ? CommitWithOthers() : Status::OK();
    // Another try may have committed, and taken the receipts away.
    if (!outcome.ok() && committer_.CatchUp().ok() && write_.IsSeen()) {
      outcome = Status::OK();
      awaits_others_ = false;
    }
    if (outcome.ok() && !awaits_others_) {
      pending_.store->IgnoreAbort();
      ARROW_UNUSED(RemoveFolder(pending_));
    }
    if (outcome.ok() || outcome.IsIOError() || outcome.IsCancelled() ||
        !destination_.pending.empty())
      return outcome;
    // The receipts stay, or a try of one old shard could mix its rows with those of mended ones.
    return outcome.WithMessage(outcome.message(),
                               "; before the shards can bring other rows, delete ",
                               Printable(pending_.path, 1000));
  }

 private:
  Status CommitWithOthers() {
    const bool is_queued = !destination_.pending.empty();
    ARROW_ASSIGN_OR_RAISE(const auto inputs, destination_.inputs(/*in_own_store=*/false));
    const Receipts receipts(pending_, *options_.shards,
                            destination_.leaves_receipt ? DigestOf(inputs) : "");
    MergeKeys* const keys = incoming_->keys();
    if (options_.shard) {
      awaits_others_ = true;
      ARROW_ASSIGN_OR_RAISE(const std::optional<int64_t> read, write_.VersionRead());
      ARROW_RETURN_NOT_OK(receipts.Leave(*options_.shard,
                                         {layout_, files_->files(), write_.Terms(), read}, files_,
                                         keys, destination_.append_name));
      if (is_queued) return Status::OK();
    }
    ARROW_ASSIGN_OR_RAISE(auto all, receipts.Collect(destination_.options.run));
    if (!all && options_.shard) return Status::OK();
    awaits_others_ = false;
    if (!all) {
      return Status::Invalid("cannot commit to ", Printable(destination_.place.path, 1000),
                             ": not all shards have finished there, though every worker must see "
                             "it; submit the conversion again");
    }
    for (Receipt& receipt : *all) {
      if (receipt.terms != write_.Terms()) {
        return Status::Invalid(
            "cannot commit to ", Printable(destination_.place.path, 1000),
            ": its shards differ in ifExists, key or replaceWhere; give all of them the same");
      }
      write_.NoteRead(receipt.version_read);
      write_.Add(receipt.table, std::move(receipt.files), nullptr);
      if (keys) ARROW_RETURN_NOT_OK(keys->Load(receipt.keys));
    }
    ARROW_RETURN_NOT_OK(write_.Prepare(keys));
    return write_.Commit().status();
  }

  const Destination destination_;
  const TableOptions options_;
  const Place pending_;
  Committer committer_;
  TableWrite write_;
  // False once the table is known to have the transaction. The rest is not set if it had from the
  // start.
  bool is_new_ = true;
  bool awaits_others_ = false;
  TableLog layout_;
  std::optional<IncomingRows> incoming_;
  NewFilesPtr files_;
  std::unique_ptr<Target> rows_;
};

}  // namespace

Result<std::unique_ptr<Target>> OpenTable(const TableOptions& options,
                                          const Destination& destination, const SchemaPtr& schema) {
  auto target = std::make_unique<TableTarget>(destination, options);
  ARROW_ASSIGN_OR_RAISE(const bool is_table, target->Open(RowType(*schema)));
  return is_table ? std::move(target) : nullptr;
}

}  // namespace nested_arrow::delta
