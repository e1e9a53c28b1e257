#include "dataset/unread_files.h"

#include <arrow/util/io_util.h>

#include "base/text.h"
#include "dataset/snapshot.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

// Gives each file one name, however it is reached.
class Resolver {
 public:
  explicit Resolver(StorePtr store) : store_(std::move(store)) {}

  // The start of the paths in a folder, which need no longer exist.
  const std::string& StartOf(const std::string& given) {
    const std::string folder = Trimmed(given);
    if (const auto known = starts_.find(folder); known != starts_.end()) return known->second;
    if (folder.empty() || folder == "." || folder == "/")
      return starts_[folder] = folder == "/" ? "/" : "";
    const std::string resolved = store_->Resolve(folder);
    const bool may_be_gone = resolved == folder && store_->IsLocal(folder);
    return starts_[folder] = JoinPath(may_be_gone ? PathOf(folder) : resolved, "");
  }

  std::string PathOf(const std::string& file) {
    const auto [folder, name] = SplitPath(file);
    return StartOf(folder) + name;
  }

 private:
  const StorePtr store_;
  std::unordered_map<std::string, std::string> starts_;
};

Status Differs(const Place& folder, const std::string& name, const char* how) {
  return arrow::internal::IOErrorFromErrno(ESTALE, "cannot write '", folder.path,
                                           "': ", Quoted(name, 1000), how);
}

constexpr const char* kUnread =
    " is not among the files that this job read there, and would be lost; if it was written "
    "meanwhile, run the job again";
constexpr const char* kGone =
    " was removed after this job had read it, and its rows would come back; run the job again";

// One snapshot, by resolved paths.
class ReadFiles {
 public:
  ReadFiles(const Snapshot& snapshot, Resolver& resolver) {
    for (const ScanFile& file : snapshot.files) files_[resolver.PathOf(Trimmed(file.path))] = &file;
    for (const ScanFile& file : snapshot.files) {
      if (file.is_dataset) files_[resolver.StartOf(file.path)] = &file;
    }
    for (const std::string& folder : snapshot.skipped) skipped_.insert(resolver.StartOf(folder));
    for (const SearchRoot& root : snapshot.roots)
      roots_.emplace(resolver.StartOf(root.path), &root);
  }

  const ScanFile* Find(const std::string& path) const {
    const auto found = files_.find(path);
    return found == files_.end() ? nullptr : found->second;
  }

  // Those with data, whose paths start so.
  std::vector<std::string> Under(const std::string& start) const {
    std::vector<std::string> paths;
    for (auto file = files_.lower_bound(start);
         file != files_.end() && file->first.starts_with(start); ++file) {
      if (SearchRoot().Covers(file->first.substr(start.size()))) paths.push_back(file->first);
    }
    return paths;
  }

  // Whether the same search would find it now, and whether a filter would then pass it over.
  bool Covers(const std::string& path) const {
    return AnyStartOf(path, [&](const std::string& start) {
      const auto [first, last] = roots_.equal_range(start);
      return std::any_of(first, last, [&](const auto& root) {
        return root.second->Covers(path.substr(start.size()));
      });
    });
  }
  bool Skips(const std::string& path) const {
    return AnyStartOf(path, [&](const std::string& start) { return skipped_.contains(start); });
  }

 private:
  static bool AnyStartOf(const std::string& path,
                         const std::function<bool(const std::string&)>& holds) {
    for (size_t end = 0; end != path.npos; end = path.find('/', end + 1)) {
      if (holds(path.substr(0, end > 0 || path[0] == '/' ? end + 1 : 0))) return true;
    }
    return false;
  }

  std::map<std::string, const ScanFile*> files_;
  std::set<std::string> skipped_;
  std::multimap<std::string, const SearchRoot*> roots_;
};

Status CheckAgainst(const ReadFiles& read, Resolver& resolver, const Place& folder,
                    const std::vector<std::string>& parts, const std::vector<Entry>& files) {
  if (const ScanFile* dataset = read.Find(resolver.StartOf(folder.path))) {
    ARROW_ASSIGN_OR_RAISE(const std::string version, PinLanceDataset(folder));
    return version == dataset->entry.version ? Status::OK() : Differs(folder, "_versions", kUnread);
  }
  std::set<std::string> missing;
  std::set<std::string_view> parts_read;
  for (const std::string& part : parts) {
    const auto paths = read.Under(resolver.StartOf(JoinPath(folder.path, part)));
    missing.insert(paths.begin(), paths.end());
    if (!paths.empty()) parts_read.insert(part);
  }
  for (const Entry& file : files) {
    const std::string path = resolver.PathOf(JoinPath(folder.path, file.name));
    missing.erase(path);
    const ScanFile* seen = read.Find(path);
    if (file.size == 0 || !SearchRoot().Covers(file.name) ||
        (seen && IsSameFile(seen->entry, file)))
      continue;
    const bool is_beside_read = parts_read.contains("") || parts_read.contains(FolderOf(file.name));
    if ((is_beside_read || read.Covers(path)) && !read.Skips(path))
      return Differs(folder, file.name, kUnread);
  }
  return missing.empty() ? Status::OK() : Differs(folder, *missing.begin(), kGone);
}

}  // namespace

Status CheckIsAsRead(const Place& folder, const std::vector<std::string>& parts,
                     const std::vector<Entry>& files, const std::vector<SnapshotPtr>& inputs) {
  Resolver resolver(folder.store);
  for (const SnapshotPtr& input : inputs)
    ARROW_RETURN_NOT_OK(CheckAgainst(ReadFiles(*input, resolver), resolver, folder, parts, files));
  return Status::OK();
}

std::vector<std::string> FilesReadIn(const Place& folder, const std::vector<SnapshotPtr>& inputs) {
  Resolver resolver(folder.store);
  const std::string start = resolver.StartOf(folder.path);
  std::vector<std::string> names;
  for (const SnapshotPtr& input : inputs) {
    for (const std::string& path : ReadFiles(*input, resolver).Under(start))
      names.push_back(path.substr(start.size()));
  }
  return names;
}

}  // namespace nested_arrow
