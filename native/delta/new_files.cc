#include "delta/new_files.h"

#include "base/percent.h"
#include "base/text.h"
#include "dataset/delta/log_files.h"
#include "dataset/delta/statistics.h"
#include "delta/footer_statistics.h"
#include "io/local_writes.h"
#include "io/names.h"
#include "nested/layout.h"
#include "values/types.h"

namespace nested_arrow::delta {
namespace {

bool IsPlainInUri(char c) {
  return (c > 0 && std::isalnum(c)) || std::string_view("-._~/=").find(c) != std::string_view::npos;
}

}  // namespace

NewFiles::~NewFiles() {
  if (are_kept || files_.empty()) return;
  std::vector<std::string> paths;
  for (const auto& [path, file] : files_) paths.push_back(path);
  table_.store->IgnoreAbort();
  ARROW_UNUSED(Catching([&] { return table_.store->Delete(table_.path, paths); }));
}

Result<SinkPtr> NewFiles::Create(const std::string& folder, int64_t) {
  ARROW_ASSIGN_OR_RAISE(PartitionValues values, ValuesOf(folder));
  return CreateIn(folder, std::move(values));
}

Result<SinkPtr> NewFiles::CreateLike(const DataFile& other, const TableLog& table) {
  return CreateIn(FoldersOf(other, table), other.partition_values);
}

Result<NewFiles::PartitionValues> NewFiles::ValuesOf(const std::string& folder) const {
  PartitionValues values;
  for (Partition& partition : PartitionsOfPath(folder)) {
    if (!partition.value) continue;
    std::string& text = *partition.value;
    if (text.empty()) {
      return Status::TypeError(
          "cannot partition a Delta table by ", Quoted(partition.column),
          ": it would read an empty text as null; make it null, or other text");
    }
    // With its zone, a timestamp is as in ISO 8601.
    if (physical_->GetFieldByName(partition.column)->type()->id() == Type::TIMESTAMP &&
        text.ends_with('Z'))
      std::ranges::replace(text, ' ', 'T');
    values.emplace_back(partition.column, text);
  }
  return values;
}

Result<SinkPtr> NewFiles::CreateIn(const std::string& folder, PartitionValues values) {
  // A vacuum goes by names, so files in different folders have different ones too.
  const std::string path =
      folder + name_ + "-" + ZeroPadded(count_++) + std::string(kTableFileEnding);
  DataFile described{.uri = PercentEncoded(path, IsPlainInUri),
                     .modified_at = table_.store->Now(),
                     .partition_values = std::move(values)};
  if (table_.is_local()) ARROW_RETURN_NOT_OK(local::CreateFolders((table_ / folder).path));
  ARROW_ASSIGN_OR_RAISE(NewFilePtr file,
                        table_.store->Create((table_ / path).path, Creation::kOwnName));
  std::lock_guard lock(mutex_);
  DataFile& own = files_[path] = std::move(described);
  return CommittingSink(std::move(file),
                        [this, path, &own](int64_t) { return Describe(path, own); });
}

void NewFiles::Expect(const Data& rows) {
  std::lock_guard lock(mutex_);
  FindNans(rows, with_nan_);
}

Status NewFiles::Describe(const std::string& path, DataFile& file) {
  std::unique_lock lock(mutex_);
  const std::set<std::string> with_nan = with_nan_;
  lock.unlock();
  ARROW_ASSIGN_OR_RAISE(const auto bytes, (table_ / path).Open());
  file.size = bytes->size();
  return StatisticsFromFooter(bytes, *RowType(*physical_), with_nan, run_).Value(&file.statistics);
}

std::vector<DataFile> NewFiles::files() const {
  std::vector<DataFile> files;
  for (const auto& [path, file] : files_) files.push_back(file);
  return files;
}

Status NewFiles::Commit() {
  if (!table_.is_local() || files_.empty()) return Status::OK();
  std::set<local::fs::path> folders{table_.path};
  for (const auto& [path, file] : files_) local::NoteFoldersAbove(table_.path, path, folders);
  return local::SyncFolders(folders);
}

Result<bool> PutOwn(const Place& file, const std::string& text,
                    std::span<const NewFilesPtr> named) {
  // A request that failed may have been carried out, or may yet be.
  for (const NewFilesPtr& files : named) files->are_kept = true;
  const Status put = file.store->Put(file.path, text, /*replace=*/false);
  if (put.ok()) return true;
  file.store->IgnoreAbort();
  const Result<ByteSourcePtr> found = file.Open();
  if (!found.ok()) return put;
  ARROW_ASSIGN_OR_RAISE(const std::string stored, ReadText(**found));
  for (const NewFilesPtr& files : named) files->are_kept = stored == text;
  return stored == text;
}

std::string FoldersOf(const DataFile& file, const TableLog& table) {
  std::string folders;
  for (const std::string& column : table.partition_columns) {
    const arrow::Field& field = table.PhysicalColumn(column);
    // Writers spell one value in several ways.
    folders += OwnFolderName({field.name(), PartitionValue(file, field)}, field.type()) + "/";
  }
  return folders;
}

}  // namespace nested_arrow::delta
