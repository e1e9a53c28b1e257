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
    " is not among the files that this job read there, and would be lost; read all of them, or "
    "if it was written meanwhile, run the job again";
constexpr const char* kGone =
    " was removed after this job had read it, and its rows would come back; run the job again";

// One snapshot, by resolved paths.
class ReadFiles {
 public:
  ReadFiles(const Snapshot& snapshot, Resolver& resolver) {
    for (const ScanFile& file : snapshot.files) {
      files_[resolver.PathOf(Trimmed(file.path))] = &file;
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

class Comparison {
 public:
  Comparison(const Place& folder, const std::vector<std::string>& parts,
             const std::vector<Entry>& files)
      : folder_(folder), parts_(parts), files_(files), resolver_(folder.store) {}

  // What one input would now find otherwise.
  Status Add(const Snapshot& input) {
    const ReadFiles read(input, resolver_);
    if (const ScanFile* dataset = read.Find(resolver_.StartOf(folder_.path))) {
      ARROW_ASSIGN_OR_RAISE(const std::string version, PinLanceDataset(folder_));
      const bool is_sound = version == dataset->entry.version || input.may_be_elsewhere;
      return is_sound ? Status::OK() : Differs(folder_, "_versions", kUnread);
    }
    const auto was_read = [&](const Entry& file) {
      const ScanFile* seen = read.Find(PathOf(file));
      return seen && IsSameFile(seen->entry, file);
    };
    if (input.may_be_elsewhere && std::ranges::none_of(files_, was_read)) return Status::OK();
    std::set<std::string> missing;
    for (const std::string& part : parts_) {
      const auto paths = read.Under(resolver_.StartOf(JoinPath(folder_.path, part)));
      missing.insert(paths.begin(), paths.end());
      if (!paths.empty() && !input.may_be_unrelated) parts_read_.insert(part);
    }
    for (const Entry& file : files_) {
      const std::string path = PathOf(file);
      missing.erase(path);
      if (was_read(file) || read.Skips(path)) {
        known_.insert(file.name);
      } else if (IsData(file) && read.Covers(path)) {
        return Differs(folder_, file.name, kUnread);
      }
    }
    return missing.empty() ? Status::OK() : Differs(folder_, *missing.begin(), kGone);
  }

  // What no input has, of a part that one has read from.
  Status Finish() const {
    for (const Entry& file : files_) {
      const bool is_beside_read =
          parts_read_.contains("") || parts_read_.contains(FolderOf(file.name));
      if (is_beside_read && IsData(file) && !known_.contains(file.name))
        return Differs(folder_, file.name, kUnread);
    }
    return Status::OK();
  }

 private:
  static bool IsData(const Entry& file) { return file.size > 0 && SearchRoot().Covers(file.name); }
  std::string PathOf(const Entry& file) {
    return resolver_.PathOf(JoinPath(folder_.path, file.name));
  }

  const Place& folder_;
  const std::vector<std::string>& parts_;
  const std::vector<Entry>& files_;
  Resolver resolver_;
  std::set<std::string_view> parts_read_, known_;
};

}  // namespace

Status CheckIsAsRead(const Place& folder, const std::vector<std::string>& parts,
                     const std::vector<Entry>& files, const std::vector<SnapshotPtr>& inputs) {
  Comparison comparison(folder, parts, files);
  for (const SnapshotPtr& input : inputs) ARROW_RETURN_NOT_OK(comparison.Add(*input));
  return comparison.Finish();
}

std::vector<std::string> FilesReadIn(const Place& folder, const std::vector<SnapshotPtr>& inputs) {
  Resolver resolver(folder.store);
  const std::string start = resolver.StartOf(folder.path);
  std::vector<std::string> names;
  for (const SnapshotPtr& input : inputs) {
    if (input->may_be_unrelated || input->may_be_elsewhere) continue;
    for (const std::string& path : ReadFiles(*input, resolver).Under(start))
      names.push_back(path.substr(start.size()));
  }
  return names;
}

}  // namespace nested_arrow
