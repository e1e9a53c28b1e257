#include "io/local_writes.h"

#include "base/shared_work.h"
#include "io/names.h"
#include "platform/files.h"

namespace nested_arrow::local {
namespace {

class StagedFile final : public NewFile {
 public:
  StagedFile(std::string destination, bool replace)
      : destination_(std::move(destination)),
        replace_(replace),
        is_mounted_(ReplacesFile() && IsMountPoint(destination_)) {}

  ~StagedFile() override {
    sink_.reset();
    std::error_code ignored;
    fs::remove(staged_, ignored);
  }

  Status Open() {
    fs::path folder = destination_.parent_path();
    if (is_mounted_ && !MayCreateIn(folder)) folder = TemporaryFolder();
    staged_ =
        folder / TemporaryName(destination_.filename().string(), NewToken(FileStore()->Now()));
    const bool inherits = ReplacesFile();
    ARROW_ASSIGN_OR_RAISE(auto file, File::Create(staged_, destination_, /*is_private=*/inherits));
    if (inherits && !is_mounted_) CopyPermissions(destination_, staged_);
    sink_ = FileSink(std::move(file));
    return Status::OK();
  }

  const SinkPtr& sink() const override { return sink_; }

  Status Commit() override {
    // Again, since they may have been changed meanwhile.
    if (!is_mounted_ && ReplacesFile()) CopyPermissions(destination_, staged_);
    ARROW_RETURN_NOT_OK(PutInPlace());
    return SyncFolder(destination_.parent_path());
  }

 private:
  bool ReplacesFile() const {
    std::error_code ignored;
    return fs::is_regular_file(destination_, ignored);
  }

  Status PutInPlace() const {
    if (!replace_) {
      const std::error_code error = RenameToNewName(staged_, destination_);
      return error == std::errc::file_exists ? AlreadyExists(destination_)
                                             : Outcome(error, "write", destination_);
    }
    if (!is_mounted_) {
      // An older kernel reveals a mounted file only here.
      const std::error_code error = Rename(staged_, destination_);
      if (error != std::errc::device_or_resource_busy) return Outcome(error, "write", destination_);
    }
    ARROW_ASSIGN_OR_RAISE(auto file, File::OpenToRead(staged_));
    return file.CopyOver(destination_);
  }

  const fs::path destination_;
  const bool replace_, is_mounted_;
  fs::path staged_;
  SinkPtr sink_;
};

}  // namespace

fs::path FollowLinks(fs::path path) {
  constexpr int kMaxLinks = 40;
  std::error_code error;
  if (!path.has_filename()) path = path.parent_path();
  for (int i = 0; i < kMaxLinks && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
    if (!path.has_filename()) path = path.parent_path();
  }
  return path;
}

std::error_code Rename(const fs::path& from, const fs::path& to) {
  std::error_code error;
  fs::rename(from, to, error);
  return error;
}

Status Outcome(std::error_code error, const char* action, const std::string& path) {
  return error ? SystemError(error.value(), action, path) : Status::OK();
}

Status CreateFolders(const std::string& path) {
  std::error_code error;
  fs::create_directories(path, error);
  return Outcome(error, "create", path);
}

void NoteFoldersAbove(const fs::path& top, std::string_view name, std::set<fs::path>& folders) {
  for (auto folder = FolderOf(name); !folder.empty(); folder = FolderOf(folder))
    folders.insert(top / folder);
  folders.insert(top);
}

Status SyncFolders(const std::set<fs::path>& folders) {
  constexpr size_t kSyncsAtOnce = 16;
  const std::vector<fs::path> all(folders.begin(), folders.end());
  return SideBySide(all.size(), kSyncsAtOnce, [&](size_t i) { return SyncFolder(all[i]); });
}

void RemoveOldTemporaries(const fs::path& folder) {
  // A large folder is searched once a minute, or filling it would take quadratic time.
  constexpr int64_t kManyEntries = 256, kMinuteMs = 60'000;
  static auto& mutex = *new std::mutex;
  static auto& searched_at = *new std::map<fs::path, int64_t>;
  const StorePtr files = FileStore();
  const int64_t now = files->Now();
  {
    std::lock_guard lock(mutex);
    std::erase_if(searched_at, [&](const auto& known) { return now - known.second > kMinuteMs; });
    if (searched_at.contains(folder)) return;
  }
  int64_t entries = 0;
  std::error_code error, ignored;
  if (fs::exists(folder / kLogFolder, ignored)) return;
  for (fs::directory_iterator next(folder, error), end; !error && next != end;
       next.increment(error)) {
    ++entries;
    if (!IsTemporary(LastName(next->path().native()))) continue;
    const bool is_old_output = TimeOfToken(LastName(next->path().native())) &&
                               fs::exists(next->path() / kLogFolder, ignored);
    if (is_old_output || IsMonthOld(files->Examine(next->path()).ValueOr(Entry()), now))
      fs::remove_all(next->path(), ignored);
  }
  std::lock_guard lock(mutex);
  if (entries > kManyEntries) searched_at[folder] = now;
}

Result<NewFilePtr> CreateFile(const std::string& path, bool replace) {
  const fs::path target = FollowLinks(path);
  std::error_code ignored;
  if (fs::is_directory(target, ignored)) return SystemError(EISDIR, "write", path);
  if (!replace && fs::exists(target, ignored)) return AlreadyExists(path);
  auto file = std::make_unique<StagedFile>(target, replace);
  ARROW_RETURN_NOT_OK(file->Open());
  return file;
}

}  // namespace nested_arrow::local
