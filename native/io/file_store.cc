#include "io/local_writes.h"
#include "io/names.h"
#include "platform/files.h"

namespace nested_arrow {
namespace local {
namespace {

Entry ToEntry(FileFacts facts) {
  const int64_t modified = facts.modified_ns / 1'000'000;
  if (facts.is_folder)
    return {.kind = Entry::Kind::kFolder, .modified = modified, .is_link = facts.is_link};
  return {.kind = facts.is_regular ? Entry::Kind::kFile : Entry::Kind::kOther,
          .size = facts.size,
          .version = facts.version(),
          .modified = modified,
          .is_link = facts.is_link};
}

// Whoever may write to the folder above may write to this one, and remove another's lock.
Status CreateLikeParent(const fs::path& folder) {
  std::error_code error;
  if (std::error_code ignored; fs::create_directory(folder, error)) {
    CopyPermissions(folder.parent_path(), folder, /*keep_usable=*/true);
    fs::permissions(folder, fs::perms::sticky_bit, fs::perm_options::remove, ignored);
  }
  // It was there, and has just been removed.
  if (error == std::errc::file_exists) return Status::OK();
  return Outcome(error, "write", folder.parent_path());
}

class LockedFolder final : public SystemLock {
 public:
  LockedFolder(std::string path, Descriptor folder, bool is_exclusive)
      : path_(std::move(path)), folder_(std::move(folder)), is_exclusive_(is_exclusive) {}

  // The folder above may have been replaced, and its new log is another writer's.
  ~LockedFolder() override {
    std::error_code ignored;
    if (!is_exclusive_ || IsAt(folder_, path_)) fs::remove(path_, ignored);
  }

  bool is_exclusive() const override { return is_exclusive_; }

 private:
  const std::string path_;
  const Descriptor folder_;
  const bool is_exclusive_;
};

class Files final : public Store {
 public:
  explicit Files(bool memory_map) : memory_map_(memory_map) {}

  bool IsLocal(const std::string&) const override { return true; }

  Result<Entry> Examine(const std::string& path) override { return ExaminePath(path).Map(ToEntry); }

  Result<Listing> List(const std::string& folder) override {
    ARROW_ASSIGN_OR_RAISE(auto names, NamesIn(folder));
    Listing listing;
    for (auto& name : names) {
      const std::string path = JoinPath(folder, name);
      const auto entry = Examine(path);
      std::error_code ignored;
      if (HasErrno(entry.status(), {ENOENT}) && !fs::is_symlink(path, ignored)) continue;
      listing.entries.push_back(entry.ValueOr(Entry()));
      listing.entries.back().name = std::move(name);
    }
    return listing;
  }

  Result<ByteSourcePtr> Open(const std::string& path, const Entry*) override {
    ARROW_ASSIGN_OR_RAISE(auto file, File::OpenToRead(path));
    return FileBytes(std::move(file), memory_map_);
  }

  Result<NewFilePtr> Create(const std::string& path, Creation creation) override {
    RemoveOldTemporaries(FollowLinks(path).parent_path());
    return CreateFile(path, creation != Creation::kNew);
  }

  Status Put(const std::string& path, const std::string& bytes, bool replace) override {
    // Another writer may remove the folder while it is empty.
    constexpr int kTries = 10;
    for (int tries = 1;; ++tries) {
      ARROW_RETURN_NOT_OK(CreateLikeParent(FolderOf(path)));
      const Status outcome = PutInFolder(path, bytes, replace);
      if (tries == kTries || !HasErrno(outcome, {ENOENT})) return outcome;
    }
  }

  Result<bool> Move(const std::string& folder, const std::vector<FileMove>& moves) override {
    std::set<fs::path> changed;
    bool found_all = true;
    for (const FileMove& move : moves) {
      const fs::path from = JoinPath(folder, move.from), to = JoinPath(folder, move.to);
      std::error_code error = std::make_error_code(std::errc::no_such_file_or_directory);
      if (!HasErrno(Examine(from).status(), {ENOENT})) {
        ARROW_RETURN_NOT_OK(CreateFolders(to.parent_path()));
        CopyPermissions(to, from);
        error = Rename(from, to);
      }
      const bool is_missing = error == std::errc::no_such_file_or_directory;
      if (!is_missing) ARROW_RETURN_NOT_OK(Outcome(error, "write", to));
      found_all &= !is_missing;
      NoteFoldersAbove(folder, move.to, changed);
    }
    ARROW_RETURN_NOT_OK(SyncFolders(changed));
    return found_all;
  }

  Status Delete(const std::string& folder, const std::vector<std::string>& names) override {
    std::set<fs::path> changed;
    for (const std::string& name : names) {
      const std::string path = JoinPath(folder, name);
      std::error_code error;
      fs::remove_all(path, error);
      if (error != std::errc::no_such_file_or_directory && error != std::errc::not_a_directory)
        ARROW_RETURN_NOT_OK(Outcome(error, "remove", path));
      if (!IsBystander(name.substr(0, name.find('/')))) NoteFoldersAbove(folder, name, changed);
    }
    // As in a bucket, a folder goes with its last file. The inner ones come last in this order.
    for (auto inner = changed.rbegin(); inner != changed.rend(); ++inner) {
      std::error_code ignored;
      if (*inner != folder && fs::is_directory(fs::symlink_status(*inner, ignored)))
        fs::remove(*inner, ignored);
    }
    return SyncFolders(changed);
  }

  Result<std::unique_ptr<SystemLock>> Lock(const std::string& path,
                                           const CancelCheck& check_cancelled) override {
    constexpr int kMaxPauseMs = 16;
    for (int pause = 1;; pause = std::min(2 * pause, kMaxPauseMs)) {
      ARROW_RETURN_NOT_OK(check_cancelled());
      ARROW_RETURN_NOT_OK(CreateLikeParent(path));
      auto folder = OpenFolder(path);
      if (!HasErrno(folder.status(), {ENOENT})) ARROW_RETURN_NOT_OK(folder);
      const LockOutcome outcome = folder.ok() ? TryToLock(*folder) : LockOutcome::kBusy;
      if (outcome == LockOutcome::kUnsupported)
        return std::make_unique<LockedFolder>(path, Descriptor(), false);
      // Its last holder may have removed it.
      if (outcome == LockOutcome::kLocked && IsAt(*folder, path))
        return std::make_unique<LockedFolder>(path, std::move(*folder), true);
      ARROW_RETURN_NOT_OK(Pause(pause));
    }
  }

  std::string Resolve(const std::string& path) override {
    std::error_code error;
    const fs::path resolved = fs::canonical(path, error);
    return error ? path : resolved.string();
  }

 private:
  static Status PutInFolder(const std::string& path, const std::string& bytes, bool replace) {
    if (bytes.empty() && !replace) return File::Create(path, path).status();
    ARROW_ASSIGN_OR_RAISE(const NewFilePtr file, CreateFile(path, replace));
    ARROW_RETURN_NOT_OK(file->sink()->Write(bytes));
    ARROW_RETURN_NOT_OK(file->sink()->Close());
    return file->Commit();
  }

  const bool memory_map_;
};

}  // namespace
}  // namespace local

StorePtr FileStore(bool memory_map) { return std::make_shared<local::Files>(memory_map); }

}  // namespace nested_arrow
