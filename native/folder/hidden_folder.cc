#include "folder/hidden_folder.h"

#include "folder/finder.h"
#include "io/local_writes.h"
#include "platform/files.h"

namespace nested_arrow::local {
namespace {

class PlainFile final : public NewFile {
 public:
  explicit PlainFile(File file) : sink_(FileSink(std::move(file))) {}
  const SinkPtr& sink() const override { return sink_; }
  Status Commit() override { return Status::OK(); }

 private:
  const SinkPtr sink_;
};

bool Exists(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

class HiddenFolder final : public Staging {
 public:
  explicit HiddenFolder(Place folder)
      : Staging(std::move(folder)), target_(FollowLinks(folder_.path)) {}

  ~HiddenFolder() override {
    std::error_code ignored;
    if (is_kept_ || path_.empty()) return;
    // It may by now be an old output that was read-only.
    fs::permissions(path_, fs::perms::owner_all, fs::perm_options::add | fs::perm_options::nofollow,
                    ignored);
    fs::remove_all(path_, ignored);
  }

  Status Begin(const std::string& label, bool stays_inside) {
    const fs::path name = TemporaryName(label, token_), beside = target_.parent_path() / name;
    RemoveOldTemporaries(target_.parent_path());
    std::error_code ignored;
    const bool exists = fs::is_directory(target_, ignored);
    // Made inside the folder, it gets the group and access lists of that.
    const fs::path first = exists && MayCreateIn(target_) ? target_ / name : beside;
    ARROW_RETURN_NOT_OK(CreateFolder(first, folder_.path, /*is_private=*/exists));
    path_ = first;
    // The next writer may be another user, who must be able to finish the commit.
    if (exists) CopyPermissions(target_, path_, /*keep_usable=*/true);
    if (is_inside() && !stays_inside && !Rename(first, beside)) path_ = beside;
    return Status::OK();
  }

  Result<NewFilePtr> CreateHidden(const std::string& name) override {
    ARROW_RETURN_NOT_OK(CreateFolders((path_ / name).parent_path()));
    ARROW_ASSIGN_OR_RAISE(File file, File::Create(path_ / name, JoinPath(folder_.path, name)));
    std::lock_guard lock(mutex_);
    NoteFoldersAbove(path_, name, unsynced_);
    return std::make_unique<PlainFile>(std::move(file));
  }

  Place Locate(const std::string& name) const override { return {folder_.store, path_ / name}; }
  std::string HiddenName(const std::string& name) const override { return path_.filename() / name; }

  Status Sync() override { return SyncFolders(std::exchange(unsynced_, {})); }

  Status MoveInside(const CommitRecord& record) override {
    std::set<std::string_view> filled, emptied;
    for (const FileMove& file : record.add) filled.insert(FolderOf(file.to));
    for (const std::string& name : record.remove) emptied.insert(FolderOf(name));
    ARROW_ASSIGN_OR_RAISE(const FileFacts own, ExaminePath(path_));
    for (const std::string_view name : filled)
      ARROW_RETURN_NOT_OK(CheckMayChange(name, own.device));
    for (const std::string_view name : emptied)
      ARROW_RETURN_NOT_OK(CheckMayChange(name, std::nullopt));
    if (is_inside()) return Status::OK();
    const fs::path inside = target_ / path_.filename();
    ARROW_RETURN_NOT_OK(Outcome(Rename(path_, inside), "write", folder_.path));
    path_ = inside;
    return SyncFolder(target_);
  }

  Result<bool> BecomeFolder(const std::vector<Marker>& markers, bool swaps) override {
    if (is_inside()) return false;
    for (const auto& [name, content] : markers) {
      ARROW_ASSIGN_OR_RAISE(const NewFilePtr file, CreateHidden(name));
      ARROW_RETURN_NOT_OK(file->sink()->Write(content));
      ARROW_RETURN_NOT_OK(file->sink()->Close());
    }
    ARROW_RETURN_NOT_OK(Sync());
    std::error_code ignored;
    if (swaps && fs::is_directory(target_, ignored)) CopyPermissions(target_, path_);
    // After a swap the old folder has the hidden name, and is removed under it.
    if (!(swaps ? SwapNames(path_, target_) : Rename(path_, target_))) {
      if (swaps) swaps_.push_back({"", path_, target_, /*had_old=*/true});
      ARROW_RETURN_NOT_OK(SyncFolder(target_.parent_path()));
      return true;
    }
    for (const Marker& marker : markers) fs::remove(path_ / marker.name, ignored);
    return false;
  }

  Result<std::vector<std::string>> SwapIn(const std::vector<std::string>& folders) override {
    std::vector<std::string> done;
    std::set<fs::path> changed;
    for (const std::string& name : folders) {
      const Swap swap{name, path_ / name, FollowLinks(target_ / name), Exists(target_ / name)};
      std::error_code ignored;
      if (swap.had_old && !fs::is_directory(swap.place, ignored)) continue;
      ARROW_RETURN_NOT_OK(CreateFolders(swap.place.parent_path()));
      CopyPermissions(swap.place, swap.staged, /*keep_usable=*/true);
      if (swap.had_old ? SwapNames(swap.staged, swap.place) : Rename(swap.staged, swap.place))
        continue;
      swaps_.push_back(swap);
      done.push_back(name);
      NoteFoldersAbove(target_, name, changed);
    }
    ARROW_RETURN_NOT_OK(SyncFolders(changed));
    return done;
  }

  Status SwapBack() override {
    for (; !swaps_.empty(); swaps_.pop_back()) {
      const auto& [name, staged, place, had_old] = swaps_.back();
      ARROW_RETURN_NOT_OK(
          Outcome(had_old ? SwapNames(staged, place) : Rename(place, staged), "put back", place));
    }
    return Status::OK();
  }

  Status KeepLateFiles(const std::vector<std::string>& removed) override {
    const std::set<std::string_view> known(removed.begin(), removed.end());
    std::set<fs::path> changed;
    for (const auto& [name, old, place, had_old] : swaps_) {
      if (!had_old) continue;
      ARROW_ASSIGN_OR_RAISE(const auto files, FilesUnder({folder_.store, old}));
      for (const Entry& file : files) {
        if (known.contains((fs::path(name) / file.name).native()) ||
            !SearchRoot().Covers(file.name))
          continue;
        ARROW_RETURN_NOT_OK(CreateFolders((place / file.name).parent_path()));
        // Of two files of one name, the later one stays.
        const std::error_code error = RenameToNewName(old / file.name, place / file.name);
        if (error != std::errc::file_exists)
          ARROW_RETURN_NOT_OK(Outcome(error, "put back", place / file.name));
        NoteFoldersAbove(place, file.name, changed);
      }
    }
    return SyncFolders(changed);
  }

 private:
  struct Swap {
    std::string name;
    fs::path staged, place;
    bool had_old;
  };

  // The folder of this name, or else the nearest one above it that exists.
  Status CheckMayChange(std::string_view name, std::optional<uint64_t> device) const {
    const std::string path = JoinPath(folder_.path, name);
    const auto found = ExaminePath(path);
    if (HasErrno(found.status(), {ENOENT}) && !name.empty())
      return CheckMayChange(FolderOf(name), device);
    ARROW_RETURN_NOT_OK(found);
    if (!found->is_folder) return SystemError(ENOTDIR, "write", path);
    if (device && found->device != *device) return SystemError(EXDEV, "write", path);
    return MayCreateIn(path) ? Status::OK() : SystemError("write", path);
  }

  bool is_inside() const { return path_.parent_path() == target_; }

  // The folder, or what it links to.
  const fs::path target_;
  fs::path path_;
  std::set<fs::path> unsynced_;
  std::vector<Swap> swaps_;
};

}  // namespace

Result<std::unique_ptr<Staging>> StageInHiddenFolder(const Place& folder, const std::string& label,
                                                     bool stays_inside) {
  auto staging = std::make_unique<HiddenFolder>(folder);
  ARROW_RETURN_NOT_OK(staging->Begin(label, stays_inside));
  return staging;
}

}  // namespace nested_arrow::local
