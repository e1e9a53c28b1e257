#include "platform/files.h"

#include <arrow/io/file.h>
#include <arrow/util/io_util.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <filesystem>

#include "platform/system.h"

namespace nested_arrow {
namespace {

class Mapping final : public arrow::MutableBuffer {
 public:
  using MutableBuffer::MutableBuffer;
  ~Mapping() override { ::munmap(mutable_data(), size()); }
};

std::error_code LastError() { return {errno, std::generic_category()}; }

// macOS refuses to read or write more, where Linux does a part.
size_t AtOnce(int64_t size) { return std::min<int64_t>(size, kMaxInt32); }

bool IsUnsupported() { return errno == EINVAL || errno == ENOTSUP || errno == ENOSYS; }

FileFacts FactsOf(const struct stat& info, bool is_link) {
  const timespec modified = os::ModifiedAt(info);
  return {
      .is_regular = S_ISREG(info.st_mode),
      .is_folder = S_ISDIR(info.st_mode),
      .is_link = is_link,
      .size = info.st_size,
      .modified_ns = static_cast<int64_t>(modified.tv_sec * 1'000'000'000ULL + modified.tv_nsec),
      .device = static_cast<uint64_t>(info.st_dev),
      .inode = info.st_ino};
}

}  // namespace

Status SystemError(int code, std::string_view action, const std::string& path) {
  return arrow::internal::IOErrorFromErrno(code, "cannot ", action, " '", path, "'");
}

Status SystemError(std::string_view action, const std::string& path) {
  return SystemError(errno, action, path);
}

Descriptor::~Descriptor() {
  if (fd_ >= 0) ::close(fd_);
}

std::string FileFacts::version() const {
  return std::to_string(modified_ns) + "-" + std::to_string(size) + std::string(kInodeMark) +
         std::to_string(inode);
}

Result<FileFacts> ExaminePath(const std::string& path) {
  struct stat info;
  if (::lstat(path.c_str(), &info) != 0) return SystemError("open", path);
  const bool is_link = S_ISLNK(info.st_mode);
  if (is_link && ::stat(path.c_str(), &info) != 0) return SystemError("open", path);
  return FactsOf(info, is_link);
}

Result<std::vector<std::string>> NamesIn(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (std::filesystem::directory_iterator next(folder, error), end; !error && next != end;
       next.increment(error))
    names.push_back(next->path().filename());
  if (error) return SystemError(error.value(), "list", folder);
  return names;
}

Result<File> File::OpenToRead(const std::string& path) {
  Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) return SystemError("open", path);
  return File(std::move(file), path);
}

Result<File> File::Create(const std::string& path, const std::string& shown_path, bool is_private) {
  Descriptor file(
      ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, is_private ? 0600 : 0666));
  if (!file) return SystemError("create", shown_path);
  return File(std::move(file), shown_path);
}

Result<File> File::CreateUnnamed(std::string folder) {
  if (folder.empty()) folder = TemporaryFolder();
  std::string path = folder + "/nested-arrow-XXXXXX";
  Descriptor file(::mkostemp(path.data(), O_CLOEXEC | O_APPEND));
  if (!file) return SystemError("create a temporary file in", folder);
  ::unlink(path.c_str());
  return File(std::move(file), folder);
}

Status File::Append(const void* bytes, int64_t size) {
  for (auto* next = static_cast<const char*>(bytes); size > 0;) {
    const ssize_t written = ::write(descriptor_.get(), next, AtOnce(size));
    if (written < 0 && errno == EINTR) continue;
    if (written < 0 && errno == EINVAL && bypasses_cache_) {
      BypassCache(false);
      continue;
    }
    if (written < 0) return SystemError("write", name_);
    next += written;
    size -= written;
  }
  return Status::OK();
}

Status File::Append(std::span<const BufferPtr> pieces) {
  std::vector<iovec> parts;
  for (const BufferPtr& piece : pieces)
    parts.push_back({const_cast<uint8_t*>(piece->data()), static_cast<size_t>(piece->size())});
  // Whatever this leaves, for whatever reason, is tried again piece by piece.
  int64_t done = std::max<ssize_t>(::writev(descriptor_.get(), parts.data(), parts.size()), 0);
  for (const BufferPtr& piece : pieces) {
    const int64_t skipped = std::min(done, piece->size());
    ARROW_RETURN_NOT_OK(Append(piece->data() + skipped, piece->size() - skipped));
    done -= skipped;
  }
  return Status::OK();
}

Status File::Sync() {
  return os::Sync(descriptor_.get()) == 0 ? Status::OK() : SystemError("write", name_);
}

Status File::SyncAndClose() {
  ARROW_RETURN_NOT_OK(Sync());
  return ::close(descriptor_.release()) == 0 ? Status::OK() : SystemError("write", name_);
}

Result<int64_t> File::ReadAt(int64_t position, int64_t size, uint8_t* out) const {
  const ssize_t count = ::pread(descriptor_.get(), out, AtOnce(size), position);
  if (count <= 0) return SystemError(count == 0 ? EIO : errno, "read", name_);
  return count;
}

Result<int64_t> File::ReadUpTo(int64_t position, int64_t size, uint8_t* out) const {
  int64_t done = 0;
  while (done < size) {
    const ssize_t count =
        ::pread(descriptor_.get(), out + done, AtOnce(size - done), position + done);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return SystemError("read", name_);
    if (count == 0) break;
    done += count;
  }
  return done;
}

Result<FileFacts> File::Examine() const {
  struct stat info;
  if (::fstat(descriptor_.get(), &info) != 0) return SystemError("open", name_);
  return FactsOf(info, /*is_link=*/false);
}

Result<File> File::Duplicate() const {
  Descriptor copy(::fcntl(descriptor_.get(), F_DUPFD_CLOEXEC, 0));
  if (!copy) return SystemError("open", name_);
  return File(std::move(copy), name_);
}

Result<std::shared_ptr<arrow::io::RandomAccessFile>> File::Share(arrow::MemoryPool* pool) const {
  ARROW_ASSIGN_OR_RAISE(auto copy, Duplicate());
  return arrow::io::ReadableFile::Open(copy.descriptor_.release(), pool);
}

Result<int64_t> File::Size() const {
  return Examine().Map([](const FileFacts& facts) { return facts.size; });
}

Result<BufferPtr> File::Map() const {
  ARROW_ASSIGN_OR_RAISE(const int64_t size, Size());
  if (size == 0) return nullptr;
  void* bytes = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_NORESERVE,
                       descriptor_.get(), 0);
  if (bytes == MAP_FAILED) return SystemError("map", name_);
  return std::make_shared<Mapping>(static_cast<uint8_t*>(bytes), size);
}

Status File::CopyOver(const std::string& path) const {
  ARROW_ASSIGN_OR_RAISE(const int64_t size, Size());
  Descriptor opened(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
  if (!opened) return SystemError("write", path);
  const int fd = opened.get();
  File target(std::move(opened), path);
  if (size > 0 && os::Reserve(fd, size) != 0 && errno != ENOTSUP) return SystemError("write", path);
  std::vector<uint8_t> piece(1 << 20);
  for (int64_t done = 0; done < size;) {
    ARROW_ASSIGN_OR_RAISE(const int64_t count, ReadAt(done, piece.size(), piece.data()));
    ARROW_RETURN_NOT_OK(target.Append(piece.data(), count));
    done += count;
  }
  if (::ftruncate(fd, size) != 0) return SystemError("write", path);
  return target.SyncAndClose();
}

std::string TemporaryFolder() {
  const char* configured = std::getenv("TMPDIR");
  return configured && *configured ? configured : "/tmp";
}

Status CreateFolder(const std::string& path, const std::string& shown_path, bool is_private) {
  if (::mkdir(path.c_str(), is_private ? 0700 : 0777) != 0)
    return SystemError("create", shown_path);
  return Status::OK();
}

Result<Descriptor> OpenFolder(const std::string& path) {
  Descriptor folder(::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!folder) return SystemError("open", path);
  return folder;
}

bool IsAt(const Descriptor& opened, const std::string& path) {
  struct stat own, named;
  return ::fstat(opened.get(), &own) == 0 && ::stat(path.c_str(), &named) == 0 &&
         own.st_dev == named.st_dev && own.st_ino == named.st_ino;
}

bool IsOnOwnFileSystem(const std::string& path) {
  const Descriptor opened(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  return opened && os::IsOwnFileSystem(opened.get());
}

LockOutcome TryToLock(const Descriptor& folder) {
  if (!os::IsOwnFileSystem(folder.get())) return LockOutcome::kUnsupported;
  if (::flock(folder.get(), LOCK_EX | LOCK_NB) == 0) return LockOutcome::kLocked;
  return errno == EWOULDBLOCK || errno == EINTR ? LockOutcome::kBusy : LockOutcome::kUnsupported;
}

Status SyncFolder(const std::string& path) {
  const auto folder = OpenFolder(path);
  // Some folders can be written but not read, and some file systems cannot sync one.
  if (!folder.ok() || os::Sync(folder->get()) == 0 || IsUnsupported()) return Status::OK();
  return SystemError("sync", path);
}

bool MayCreateIn(const std::string& folder) {
  return ::faccessat(AT_FDCWD, folder.c_str(), W_OK | X_OK, AT_EACCESS) == 0;
}

bool IsMountPoint(const std::string& path) {
  if (const auto known = os::IsMountRoot(path)) return *known;
  struct stat self, parent;
  return ::stat(path.c_str(), &self) == 0 && ::stat((path + "/..").c_str(), &parent) == 0 &&
         self.st_dev != parent.st_dev;
}

void CopyPermissions(const std::string& model, const std::string& path, bool keep_usable) {
  struct stat old;
  if (::stat(model.c_str(), &old) != 0) return;
  const bool is_folder = S_ISDIR(old.st_mode);
  // An ordinary write clears a file's set-user and set-group bits too.
  mode_t mode = (old.st_mode & (is_folder ? 07777 : 0777)) | (keep_usable ? S_IRWXU : 0);
  if (::chown(path.c_str(), -1, old.st_gid) == 0) {
    os::CopyAccessList(model, path);
  } else {
    mode &= ~S_IRWXG | (mode & S_IRWXO) << 3;
  }
  if (is_folder) os::CopyListForNewEntries(model, path);
  ::chmod(path.c_str(), mode);
  // Last, since it may end this user's right to change the rest. Only root may give a file away.
  [[maybe_unused]] const int refused = ::chown(path.c_str(), old.st_uid, -1);
}

std::error_code RenameToNewName(const std::string& from, const std::string& to) {
  if (os::RenameExclusively(from, to) == 0) return {};
  if (!IsUnsupported()) return LastError();
  if (::link(from.c_str(), to.c_str()) == 0) {
    ::unlink(from.c_str());
    return {};
  }
  if (errno != EPERM && !IsUnsupported()) return LastError();
  // With no hard links either, an empty file takes the name first.
  if (!Descriptor(::open(to.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600)))
    return LastError();
  if (::rename(from.c_str(), to.c_str()) == 0) return {};
  const std::error_code error = LastError();
  ::unlink(to.c_str());
  return error;
}

std::error_code SwapNames(const std::string& first, const std::string& second) {
  if (os::Exchange(first, second) == 0) return {};
  return IsUnsupported() ? std::make_error_code(std::errc::operation_not_supported) : LastError();
}

}  // namespace nested_arrow
