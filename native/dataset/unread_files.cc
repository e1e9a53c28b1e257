#include "dataset/unread_files.h"

#include <arrow/util/io_util.h>

#include "base/text.h"
#include "dataset/snapshot.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

// The start of the paths in a folder, without links.
std::string ResolvedStart(const StorePtr& store, const std::string& folder) {
  const std::string resolved = Trimmed(store->Resolve(folder));
  return resolved == "." ? "" : JoinPath(resolved, "");
}

class ReadFiles {
 public:
  explicit ReadFiles(const Snapshot& snapshot)
      : skipped_(snapshot.skipped.begin(), snapshot.skipped.end()) {
    for (const ScanFile& file : snapshot.files) files_[Trimmed(file.path)] = &file;
  }

  // Null unless it was read, by this path.
  const ScanFile* Find(const std::string& path) const {
    const auto found = files_.find(Trimmed(path));
    return found == files_.end() ? nullptr : found->second;
  }

  bool IsSkipped(std::string_view path) const {
    while (path.size() > 1 && !skipped_.contains(path)) path = FolderOf(path);
    return path.size() > 1;
  }

 private:
  std::unordered_map<std::string, const ScanFile*> files_;
  const std::set<std::string_view> skipped_;
};

Status CheckUnder(const SearchRoot& root, const ReadFiles& read, const Place& folder,
                  const std::vector<Entry>& files) {
  const std::string start = ResolvedStart(folder.store, folder.path),
                    top = ResolvedStart(folder.store, root.path);
  if (!start.starts_with(top) && !top.starts_with(start)) return Status::OK();
  const auto as_read = [&](const std::string& path) {
    return JoinPath(root.path, path.substr(std::min(top.size(), path.size())));
  };
  if (const ScanFile* dataset = read.Find(as_read(start)); dataset && dataset->is_dataset) {
    ARROW_ASSIGN_OR_RAISE(const std::string version, PinLanceDataset(folder));
    return version == dataset->entry.version ? Status::OK() : WrittenMeanwhile(folder, "_versions");
  }
  for (const Entry& file : files) {
    const std::string path = start + file.name;
    const bool is_covered =
        path.starts_with(top) ? root.Covers(path.substr(top.size())) : path + "/" == top;
    if (file.size == 0 || !is_covered || read.IsSkipped(as_read(path))) continue;
    const ScanFile* seen = read.Find(as_read(path));
    if (!seen || !IsSameFile(seen->entry, file)) return WrittenMeanwhile(folder, file.name);
  }
  return Status::OK();
}

}  // namespace

Status CheckWereRead(const Place& folder, const std::vector<Entry>& files,
                     const std::vector<SnapshotPtr>& inputs) {
  if (files.empty()) return Status::OK();
  for (const SnapshotPtr& input : inputs) {
    const ReadFiles read(*input);
    for (const SearchRoot& root : input->roots)
      ARROW_RETURN_NOT_OK(CheckUnder(root, read, folder, files));
  }
  return Status::OK();
}

Status WrittenMeanwhile(const Place& folder, const std::string& name) {
  return arrow::internal::IOErrorFromErrno(ESTALE, "cannot write '", folder.path,
                                           "': ", Quoted(name, 1000),
                                           " was written after this job had begun to read the "
                                           "folder, and would be lost; run the job again");
}

bool ReadsFrom(const Place& folder, const std::vector<SnapshotPtr>& inputs) {
  const std::string start = ResolvedStart(folder.store, folder.path);
  return std::ranges::any_of(inputs, [&](const SnapshotPtr& input) {
    return std::ranges::any_of(input->roots, [&](const SearchRoot& root) {
      return ResolvedStart(folder.store, root.path).starts_with(start);
    });
  });
}

}  // namespace nested_arrow
