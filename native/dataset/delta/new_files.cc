#include "dataset/delta/new_files.h"

#include <arrow/util/string.h>

#include "base/percent.h"
#include "base/text.h"
#include "dataset/delta/footer_statistics.h"
#include "io/local_writes.h"
#include "io/names.h"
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

Result<SinkPtr> NewFiles::Create(const std::string& folder, int64_t index) {
  const std::string path = folder + name_ + "-" + std::to_string(index) + std::string(kFileEnding);
  if (table_.is_local()) ARROW_RETURN_NOT_OK(local::CreateFolders((table_ / folder).path));
  ARROW_ASSIGN_OR_RAISE(NewFilePtr file,
                        table_.store->Create((table_ / path).path, Creation::kOwnName));
  std::lock_guard lock(mutex_);
  return CommittingSink(std::move(file), [this, path, &own = files_[path]](int64_t) {
    return Describe(path).Value(&own);
  });
}

void NewFiles::Expect(const Data& rows) {
  std::lock_guard lock(mutex_);
  FindNans(rows, with_nan_);
}

Result<DataFile> NewFiles::Describe(const std::string& path) {
  std::unique_lock lock(mutex_);
  const std::set<std::string> with_nan = with_nan_;
  lock.unlock();
  ARROW_ASSIGN_OR_RAISE(const auto bytes, (table_ / path).Open());
  DataFile file{.uri = PercentEncoded(path, IsPlainInUri), .size = bytes->size()};
  ARROW_ASSIGN_OR_RAISE(file.statistics,
                        StatisticsFromFooter(bytes, *RowType(*physical_), with_nan, run_));
  for (const std::string_view folder : arrow::internal::SplitString(FolderOf(path), '/')) {
    std::optional<Partition> partition = ParseFolderName(folder);
    if (!partition || !partition->value) continue;
    std::string& text = *partition->value;
    if (text.empty()) {
      return Status::TypeError(
          "cannot partition a Delta table by ", Quoted(partition->column),
          ": it would read an empty text as null; make it null, or other text");
    }
    // With its zone, a timestamp is as in ISO 8601.
    if (physical_->GetFieldByName(partition->column)->type()->id() == Type::TIMESTAMP &&
        text.ends_with('Z'))
      std::ranges::replace(text, ' ', 'T');
    file.partition_values.emplace_back(partition->column, text);
  }
  return file;
}

Status NewFiles::Commit() {
  if (!table_.is_local() || files_.empty()) return Status::OK();
  std::set<local::fs::path> folders{table_.path};
  for (const auto& [path, file] : files_) local::NoteFoldersAbove(table_.path, path, folders);
  return local::SyncFolders(folders);
}

}  // namespace nested_arrow::delta
