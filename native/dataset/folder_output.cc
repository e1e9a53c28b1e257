#include "dataset/folder_output.h"

#include <arrow/io/memory.h>
#include <arrow/util/io_util.h>
#include <arrow/util/string.h>

#include "base/memory.h"
#include "base/shared_work.h"
#include "base/text.h"
#include "dataset/open.h"
#include "dataset/shard_snapshots.h"
#include "dataset/unread_files.h"
#include "formats/registry.h"
#include "io/names.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

Status CopyFile(const Place& file, arrow::io::OutputStream& sink,
                const std::function<Status()>& check_cancelled) {
  constexpr int64_t kPieceBytes = 4 << 20;
  ARROW_ASSIGN_OR_RAISE(const auto bytes, file.Open());
  std::vector<uint8_t> piece;
  for (int64_t at = 0; at < bytes->size(); at += kPieceBytes) {
    ARROW_RETURN_NOT_OK(check_cancelled());
    piece.resize(std::min(kPieceBytes, bytes->size() - at));
    ARROW_RETURN_NOT_OK(bytes->Read({at, at + std::ssize(piece)}, piece.data()));
    ARROW_RETURN_NOT_OK(sink.Write(piece.data(), piece.size()));
  }
  return sink.Close();
}

}  // namespace

FolderOutput::FolderOutput(const Destination& destination, const SchemaPtr& schema)
    : destination_(destination),
      schema_(schema),
      has_untyped_partitions_(destination.has_untyped_partitions) {
  if (destination.adding) {
    existing_.emplace(destination, schema);
  } else if (!destination.shard) {
    whole_.emplace(destination.place, WholeFolder::Kind::kParts,
                   destination.replace.value_or(false));
  }
}

Place FolderOutput::Current() const {
  return {std::make_shared<View>(destination_.place.store), Trimmed(destination_.place.path)};
}

Status FolderOutput::Begin() {
  ARROW_RETURN_NOT_OK(CheckFolder());
  const auto& shard = destination_.shard;
  const StagingOptions options{.label = shard ? shard->name() : "",
                               .stays_inside = shard.has_value()};
  return Transaction::Begin(destination_.place, options, destination_.check_cancelled())
      .Value(&transaction_);
}

Status FolderOutput::CheckFolder() {
  if (whole_) return whole_->Check();
  ARROW_ASSIGN_OR_RAISE(const bool is_file, IsFileInTheWay(destination_.place));
  if (is_file) {
    return arrow::internal::IOErrorFromErrno(
        ENOTDIR, "cannot add to '", Printable(destination_.place.path, 1000),
        "': it is a file, and only a folder takes more files; write to a folder");
  }
  if (!existing_) return PlanShard(Current(), *destination_.shard, "").status();
  ARROW_RETURN_NOT_OK(existing_->Check(Current()));
  has_untyped_partitions_ = existing_->has_untyped_partitions();
  if (!destination_.replace_where) return Status::OK();
  return ReplacedPartitions::Make(destination_, KnownSchemas()).Value(&replaced_);
}

std::vector<SchemaPtr> FolderOutput::KnownSchemas() const {
  std::vector<SchemaPtr> schemas{schema_};
  if (InfoOf(destination_.options.format).is_text || has_untyped_partitions_) return schemas;
  for (const KnownFile& known : existing_->files()) {
    if (known.schema != schemas.back()) schemas.push_back(known.schema);
  }
  return schemas;
}

Status FolderOutput::CheckFirstRows(const SchemaPtr& schema, const Data& rows) {
  constexpr int64_t kSampleRows = 1000;
  if (replaced_ && schema_->num_fields() == 0) return OutsideReplaced("a row with no fields");
  if (!existing_ || !existing_->needs_sample()) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(const auto sink, arrow::io::BufferOutputStream::Create(4096, Pool()));
  ARROW_ASSIGN_OR_RAISE(const auto writer, MakeWriter(schema, sink, {.format = Format::kNdjson}));
  ARROW_RETURN_NOT_OK(writer->Write(Slice(rows, 0, std::min(rows->length, kSampleRows))));
  ARROW_RETURN_NOT_OK(writer->Finish());
  ARROW_ASSIGN_OR_RAISE(const BufferPtr text, sink->Finish());
  return existing_->CheckSample(BytesInput(text));
}

Result<SchemaPtr> FolderOutput::SchemaToKeep() const {
  if (!existing_) return whole_ || destination_.partition_by.empty() ? schema_ : nullptr;
  if (!replaced_) return existing_->files().empty() ? schema_ : nullptr;
  const auto is_untyped = [](const FieldPtr& field) { return field->type()->id() == Type::NA; };
  const KnownFile* last_gone = nullptr;
  for (const KnownFile& known : existing_->files()) {
    ARROW_ASSIGN_OR_RAISE(const bool goes, replaced_->Has(known.file.partitions));
    // What an empty first run left has no columns to keep.
    const bool is_blank = known.file.partitions.empty() && known.schema &&
                          known.schema->num_fields() > 0 &&
                          std::ranges::all_of(known.schema->fields(), is_untyped);
    if (!goes && !is_blank) return nullptr;
    if (goes) last_gone = &known;
  }
  if (!last_gone && !existing_->files().empty()) return nullptr;
  // A header alone gives no types, and would not join the files that come later.
  const Format format = destination_.options.format;
  if (format == Format::kCsv) return nullptr;
  SchemaPtr kept = schema_;
  if (kept->num_fields() == 0 && last_gone && !InfoOf(format).is_text)
    kept = WithoutPartitionRecord(last_gone->schema);
  if (kept->num_fields() > 0 && !has_untyped_partitions_) return kept;
  // A guess at these types would bind later writes.
  for (const std::string& name : destination_.partition_by) {
    const FieldPtr untyped = arrow::field(name, arrow::null());
    const int index = kept->GetFieldIndex(name);
    ARROW_ASSIGN_OR_RAISE(kept, index < 0 ? kept->AddField(kept->num_fields(), untyped)
                                          : kept->SetField(index, untyped));
  }
  return kept;
}

Result<SinkPtr> FolderOutput::Create(const std::string& folder, int64_t index) {
  if (replaced_ && !folder.empty()) ARROW_RETURN_NOT_OK(replaced_->CheckHas(folder));
  ARROW_ASSIGN_OR_RAISE(std::string name, existing_ ? existing_->NameInUse(folder) : folder);
  const auto& shard = destination_.shard;
  name += shard ? shard->name() : existing_ ? destination_.append_name : "part";
  if (!shard || shard->is_partitioned) name += "-" + std::to_string(index);
  return transaction_->Create(name + destination_.extension);
}

Result<int64_t> FolderOutput::AddPending() {
  const auto view = std::make_shared<View>(destination_.place.store);
  TablesAbove tables;
  ARROW_ASSIGN_OR_RAISE(
      auto files, Finder(view, tables).Find(destination_.pending, {.kind = Entry::Kind::kFolder}));
  std::erase_if(files, [](const FoundFile& file) { return !file.has_data(); });
  if (!files.empty()) first_pending_ = files[0].path;
  std::atomic<int64_t> bytes = 0;
  ARROW_RETURN_NOT_OK(
      SideBySide(files.size(), FilesAtOnce(view->remote()), [&](size_t i) -> Status {
        std::string folder;
        for (const std::string& name : files[i].folders) folder += name + "/";
        ARROW_ASSIGN_OR_RAISE(const SinkPtr sink, Create(folder, i));
        bytes += files[i].entry.size;
        return CopyFile({view, files[i].path}, *sink, destination_.check_cancelled());
      }));
  return bytes.load();
}

Status FolderOutput::Commit() {
  ARROW_ASSIGN_OR_RAISE(const auto inputs, destination_.inputs(/*in_own_store=*/true));
  if (const auto& shard = destination_.shard) {
    ARROW_RETURN_NOT_OK(
        CheckSparesInputs(destination_.place, *shard, inputs, /*is_one_shard=*/true));
    ARROW_ASSIGN_OR_RAISE(const auto all, destination_.inputs(/*in_own_store=*/false));
    const std::string digest = destination_.leaves_receipt ? DigestOf(all) : "";
    return transaction_->Commit(
        [&](const FolderState& state) { return PlanShard(state.folder, *shard, digest); });
  }
  if (existing_) return CommitAddition(inputs);
  return whole_->Commit(*transaction_, inputs, [](const FolderState&, Change& change) {
    change.markers.push_back({std::string(kSuccessMarker), ""});
    change.names_recur = !change.remove.empty();
    return Status::OK();
  });
}

Status FolderOutput::CommitAddition(const std::vector<SnapshotPtr>& inputs) {
  // What takes long is done before the lock, and under it only for what has come since. A file that
  // is replaced meanwhile is left for then.
  const Status early = existing_->CheckWith(StagedFiles());
  if (!HasErrno(early, {ESTALE})) ARROW_RETURN_NOT_OK(early);
  return transaction_->Commit(
      [&](const FolderState& state) { return PlanAddition(state.folder, inputs); });
}

Result<Change> FolderOutput::PlanAddition(const Place& current,
                                          const std::vector<SnapshotPtr>& inputs) {
  Change change;
  if (!destination_.pending.empty()) {
    ARROW_ASSIGN_OR_RAISE(const auto pending, (current / FolderOf(PendingReceipt())).List());
    if (std::ranges::count(pending, LastName(PendingReceipt()), &Entry::name))
      return Change{.is_done = true};
    // Another run of the same job may have added them, and taken the receipt away with them.
    if (!first_pending_.empty()) {
      ARROW_ASSIGN_OR_RAISE(const auto beside,
                            (Place{current.store, SplitPath(first_pending_).first}.List()));
      if (!std::ranges::count(beside, LastName(first_pending_), &Entry::name))
        return FileChanged(destination_.pending);
    }
    change.markers.push_back({PendingReceipt(), ""});
  }
  ARROW_RETURN_NOT_OK(existing_->Check(current));
  ARROW_RETURN_NOT_OK(existing_->CheckWith(StagedFiles()));
  // In a folder that has other files, the marker would vouch for those too.
  if (existing_->files().empty()) change.markers.push_back({std::string(kSuccessMarker), ""});
  if (destination_.adding == Adding::kPartitions)
    ARROW_RETURN_NOT_OK(PlanPartitions(current, inputs, change));
  return change;
}

Status FolderOutput::PlanPartitions(const Place& current, const std::vector<SnapshotPtr>& inputs,
                                    Change& change) const {
  std::set<std::string> partitions;
  for (const auto& [name, size] : transaction_->files()) partitions.emplace(FolderOf(name));
  partitions.erase("");
  for (const KnownFile& known : replaced_ ? existing_->files() : std::vector<KnownFile>()) {
    std::string folder;
    for (const Partition& partition : known.file.partitions)
      folder += (folder.empty() ? "" : "/") + partition.folder;
    if (partitions.contains(folder)) continue;
    ARROW_ASSIGN_OR_RAISE(const bool goes, replaced_->Has(known.file.partitions));
    if (goes) partitions.insert(folder);
  }
  std::vector<Entry> old;
  for (const std::string& partition : partitions) {
    ARROW_ASSIGN_OR_RAISE(auto files, FilesUnder(current / partition));
    for (Entry& file : files) {
      file.name = JoinPath(partition, file.name);
      change.remove.push_back(file.name);
      old.push_back(std::move(file));
    }
    change.emptied.push_back(partition);
  }
  return CheckIsAsRead(current, change.emptied, old, inputs);
}

std::vector<ScanFile> FolderOutput::StagedFiles() const {
  std::vector<ScanFile> files;
  for (const auto& [name, size] : transaction_->files()) {
    const auto names = arrow::internal::SplitString(FolderOf(name), '/');
    const std::vector<std::string> folders(names.begin(), names.end());
    files.push_back(ScanFile::From({transaction_->Locate(name).path, folders, {.size = size}}));
  }
  return files;
}

std::string FolderOutput::PendingReceipt() const {
  return JoinPath(LastName(destination_.pending), "_ADDED");
}

}  // namespace nested_arrow
