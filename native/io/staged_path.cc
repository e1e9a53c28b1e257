#include <fcntl.h>
#include <sys/stat.h>

#include <filesystem>
#include <random>
#include <set>

#include "io/output.h"
#include "io/posix.h"

namespace nested_arrow {
namespace {

namespace fs = std::filesystem;

// Writing to a link replaces what it points at, as an ordinary write would.
fs::path FollowLinks(fs::path path) {
  constexpr int kMaxLinks = 40;
  std::error_code error;
  if (!path.has_filename()) path = path.parent_path();
  for (int i = 0; i < kMaxLinks && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  return path;
}

Status SyncFolder(const fs::path& path) {
  const Descriptor folder(::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  // Some folders can be written but not read, and some file systems cannot sync one.
  if (!folder || ::fsync(folder.get()) == 0 || errno == EINVAL) return Status::OK();
  return SystemError("sync", path);
}

Status Refuse(int code, const char* action, const std::string& path) {
  errno = code;
  return SystemError(action, path);
}

Status AlreadyExists(const std::string& path) {
  return Refuse(EEXIST, "write without ifExists: 'replace' to", path);
}

// Hidden entries are other writers' work in progress, and may vanish at any moment.
Status FindFiles(const fs::path& folder, const std::string& prefix, std::set<fs::path>& out) {
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename();
    if (name.starts_with('.')) continue;
    if (name.find('=') != name.npos && entry.is_directory()) {
      ARROW_RETURN_NOT_OK(FindFiles(entry.path(), prefix, out));
    } else if (name.starts_with(prefix)) {
      out.insert(entry.path());
    }
  }
  return error ? Refuse(error.value(), "list", folder) : Status::OK();
}

}  // namespace

Status CreateFolders(const std::string& path) {
  std::error_code error;
  fs::create_directories(path, error);
  return error ? Refuse(error.value(), "create", path) : Status::OK();
}

StagedPath::StagedPath(std::string destination, Kind kind, bool replace)
    : destination_(std::move(destination)), kind_(kind), replace_(replace) {
  constexpr size_t kMaxNameBytes = 100;
  const fs::path path(destination_);
  std::random_device random;
  char suffix[32];
  std::snprintf(suffix, sizeof(suffix), ".%08x%08x.tmp", random(), random());
  staging_ =
      path.parent_path() / ("." + path.filename().string().substr(0, kMaxNameBytes) + suffix);
}

Result<std::unique_ptr<StagedPath>> StagedPath::Make(const std::string& destination, Kind kind,
                                                     bool replace) {
  const fs::path target = FollowLinks(destination);
  std::error_code error;
  if (fs::exists(target, error)) {
    const bool is_folder = fs::is_directory(target, error);
    if (is_folder && kind == Kind::kFile) return Refuse(EISDIR, "write", destination);
    if (!replace && !(is_folder && fs::is_empty(target, error))) return AlreadyExists(destination);
  }
  std::unique_ptr<StagedPath> staged(new StagedPath(target, kind, replace));
  if (kind == Kind::kFolder && ::mkdir(staged->staging_.c_str(), 0777) != 0) {
    return SystemError("create", destination);
  }
  return staged;
}

StagedPath::~StagedPath() {
  std::error_code ignored;
  fs::remove_all(staging_, ignored);
}

Status StagedPath::Commit() {
  if (kind_ == Kind::kFolder) {
    for (const auto& entry : fs::recursive_directory_iterator(staging_)) {
      if (entry.is_directory()) ARROW_RETURN_NOT_OK(SyncFolder(entry.path()));
    }
    ARROW_RETURN_NOT_OK(SyncFolder(staging_));
  }
  struct stat old;
  if (::stat(destination_.c_str(), &old) == 0 && S_ISDIR(old.st_mode) == (kind_ == Kind::kFolder)) {
    ::chmod(staging_.c_str(), old.st_mode & 0777);
  }
  ARROW_RETURN_NOT_OK(MoveIntoPlace());
  return SyncFolder(fs::path(destination_).parent_path());
}

Status StagedPath::CommitFiles(const std::vector<std::string>& files, const std::string& folder,
                               const std::string& prefix) {
  std::set<fs::path> changed{folder};
  std::set<fs::path> stale;
  ARROW_RETURN_NOT_OK(FindFiles(folder, prefix, stale));
  for (const auto& file : files) {
    const fs::path target = fs::path(folder) / file;
    stale.erase(target);
    ARROW_RETURN_NOT_OK(CreateFolders(target.parent_path()));
    if (::rename((staging_ + "/" + file).c_str(), target.c_str()) != 0)
      return SystemError("write", target);
    for (fs::path above = fs::path(file).parent_path(); !above.empty();
         above = above.parent_path()) {
      changed.insert(folder / above);
    }
  }
  for (const auto& path : stale) {
    if (::unlink(path.c_str()) != 0 && errno != ENOENT) return SystemError("remove", path);
    changed.insert(path.parent_path());
  }
  for (const auto& path : changed) ARROW_RETURN_NOT_OK(SyncFolder(path));
  return Status::OK();
}

Status StagedPath::MoveIntoPlace() {
  const char* from = staging_.c_str();
  const char* to = destination_.c_str();
  if (kind_ == Kind::kFile && !replace_) {
    if (::renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0) return Status::OK();
    if (errno == EINVAL && ::link(from, to) == 0) return Status::OK();
    return errno == EEXIST ? AlreadyExists(destination_) : SystemError("write", destination_);
  }
  if (::rename(from, to) == 0) return Status::OK();
  const bool in_the_way = errno == ENOTEMPTY || errno == EEXIST || errno == ENOTDIR;
  if (kind_ == Kind::kFile || !in_the_way) return SystemError("write", destination_);
  if (!replace_) return AlreadyExists(destination_);

  // The old folder ends up under the staging name, and is removed with it.
  if (::renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_EXCHANGE) == 0) return Status::OK();
  if (errno != EINVAL) return SystemError("replace", destination_);
  // This file system cannot swap two names, so for a moment neither folder is in place.
  const std::string aside = staging_ + ".old";
  if (::rename(to, aside.c_str()) != 0) return SystemError("replace", destination_);
  if (::rename(from, to) != 0) {
    const Status failure = SystemError("replace", destination_);
    ::rename(aside.c_str(), to);
    return failure;
  }
  staging_ = aside;
  return Status::OK();
}

}  // namespace nested_arrow
