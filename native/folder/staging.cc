#include "folder/staging.h"

#include "io/local_writes.h"
#include "io/names.h"
#include "platform/files.h"

namespace nested_arrow {
namespace {

// They lie inside the folder, since a bucket's permissions go by prefix.
class HiddenObjects final : public Staging {
 public:
  HiddenObjects(Place folder, std::string token, std::string label)
      : folder_(std::move(folder)), token_(std::move(token)), label_(std::move(label)) {}

  ~HiddenObjects() override {
    if (is_kept_ || hidden_names_.empty()) return;
    std::vector<std::string> names;
    for (const auto& [name, hidden] : hidden_names_) names.push_back(hidden);
    folder_.store->IgnoreAbort();
    ARROW_UNUSED(Catching([&] { return folder_.store->Delete(folder_.path, names); }));
  }

  Result<NewFilePtr> Create(const std::string& name) override {
    std::unique_lock lock(mutex_);
    const std::string hidden =
        TemporaryName(label_ + "." + std::to_string(hidden_names_.size()), token_);
    if (!hidden_names_.emplace(name, hidden).second)
      return SystemError(EEXIST, "create", JoinPath(folder_.path, name));
    lock.unlock();
    return folder_.store->Create(JoinPath(folder_.path, hidden), Creation::kOwnName);
  }

  Place Locate(const std::string& name) const override { return folder_ / HiddenName(name); }
  std::string HiddenName(const std::string& name) const override { return hidden_names_.at(name); }

 private:
  const Place folder_;
  const std::string token_, label_;
  std::mutex mutex_;
  std::map<std::string, std::string> hidden_names_;
};

}  // namespace

namespace local {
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

// A hidden folder in which the files have their own names. It lies beside the destination if it
// can, since the globs of other tools do not skip hidden names.
class HiddenFolder final : public Staging {
 public:
  explicit HiddenFolder(Place folder)
      : shown_(std::move(folder)), folder_(FollowLinks(shown_.path)) {}

  ~HiddenFolder() override {
    std::error_code ignored;
    if (!is_kept_ && !path_.empty()) fs::remove_all(path_, ignored);
  }

  Status Begin(const std::string& token, const StagingOptions& options) {
    const fs::path name = TemporaryName(options.label, token),
                   beside = folder_.parent_path() / name;
    RemoveOldTemporaries(folder_.parent_path());
    std::error_code ignored;
    const bool exists = fs::is_directory(folder_, ignored);
    // Made inside the folder, it gets the group and access lists of that.
    const fs::path first = exists ? folder_ / name : beside;
    ARROW_RETURN_NOT_OK(CreateFolder(first, shown_.path, /*is_private=*/exists));
    path_ = first;
    // The next writer may be another user, who must be able to finish the commit.
    if (exists) CopyPermissions(folder_, path_, /*keep_usable=*/true);
    if (exists && !options.stays_inside && !Rename(first, beside)) path_ = beside;
    return Status::OK();
  }

  Result<NewFilePtr> Create(const std::string& name) override {
    ARROW_RETURN_NOT_OK(CreateFolders((path_ / name).parent_path()));
    ARROW_ASSIGN_OR_RAISE(File file, File::Create(path_ / name, JoinPath(shown_.path, name)));
    std::lock_guard lock(mutex_);
    NoteFoldersAbove(path_, name, unsynced_);
    return std::make_unique<PlainFile>(std::move(file));
  }

  Place Locate(const std::string& name) const override { return {shown_.store, path_ / name}; }
  std::string HiddenName(const std::string& name) const override { return path_.filename() / name; }

  Status Sync() override { return SyncFolders(std::exchange(unsynced_, {})); }

  Status MoveInside() override {
    if (is_inside()) return Status::OK();
    const fs::path inside = folder_ / path_.filename();
    ARROW_RETURN_NOT_OK(Outcome(Rename(path_, inside), "write", shown_.path));
    path_ = inside;
    return SyncFolder(folder_);
  }

  Result<bool> BecomeFolder(const std::vector<Marker>& markers, bool swaps) override {
    if (is_inside()) return false;
    for (const auto& [name, content] : markers) {
      ARROW_ASSIGN_OR_RAISE(const NewFilePtr file, Create(name));
      ARROW_RETURN_NOT_OK(file->sink()->Write(content));
      ARROW_RETURN_NOT_OK(file->sink()->Close());
    }
    ARROW_RETURN_NOT_OK(Sync());
    std::error_code ignored;
    if (swaps && fs::is_directory(folder_, ignored)) CopyPermissions(folder_, path_);
    // After a swap the old folder has the hidden name, and is removed under it.
    if (!(swaps ? SwapNames(path_, folder_) : Rename(path_, folder_))) {
      ARROW_RETURN_NOT_OK(SyncFolder(folder_.parent_path()));
      return true;
    }
    for (const Marker& marker : markers) fs::remove(path_ / marker.name, ignored);
    return false;
  }

  Result<std::vector<std::string>> SwapIn(const std::vector<std::string>& folders) override {
    std::vector<std::string> done;
    std::set<fs::path> changed;
    for (const std::string& name : folders) {
      const Swap swap{path_ / name, FollowLinks(folder_ / name), Exists(folder_ / name)};
      std::error_code ignored;
      if (swap.had_old && !fs::is_directory(swap.place, ignored)) continue;
      ARROW_RETURN_NOT_OK(CreateFolders(swap.place.parent_path()));
      CopyPermissions(swap.place, swap.staged, /*keep_usable=*/true);
      if (swap.had_old ? SwapNames(swap.staged, swap.place) : Rename(swap.staged, swap.place))
        continue;
      swaps_.push_back(swap);
      done.push_back(name);
      NoteFoldersAbove(folder_, name, changed);
    }
    ARROW_RETURN_NOT_OK(SyncFolders(changed));
    return done;
  }

  Status SwapBack() override {
    for (; !swaps_.empty(); swaps_.pop_back()) {
      const auto& [staged, place, had_old] = swaps_.back();
      ARROW_RETURN_NOT_OK(
          Outcome(had_old ? SwapNames(staged, place) : Rename(place, staged), "put back", place));
    }
    return Status::OK();
  }

 private:
  struct Swap {
    fs::path staged, place;
    bool had_old;
  };

  bool is_inside() const { return path_.parent_path() == folder_; }

  const Place shown_;
  const fs::path folder_;
  fs::path path_;
  std::mutex mutex_;
  std::set<fs::path> unsynced_;
  std::vector<Swap> swaps_;
};

}  // namespace
}  // namespace local

Result<std::unique_ptr<Staging>> Staging::Make(const Place& folder, const std::string& token,
                                               const StagingOptions& options) {
  if (!folder.is_local()) return std::make_unique<HiddenObjects>(folder, token, options.label);
  auto staging = std::make_unique<local::HiddenFolder>(folder);
  ARROW_RETURN_NOT_OK(staging->Begin(token, options));
  return staging;
}

}  // namespace nested_arrow
