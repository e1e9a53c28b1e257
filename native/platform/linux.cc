#if defined(__linux__)

#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/vfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/tasks.h"
#include "platform/files.h"
#include "platform/system.h"

namespace nested_arrow {

#if !defined(__GLIBC__)
// musl gives a thread 128 KiB of stack, which deeply nested types would overflow.
[[gnu::constructor]] static void EnlargeStacks() {
  pthread_attr_t attributes;
  ::pthread_attr_init(&attributes);
  ::pthread_attr_setstacksize(&attributes, 8 << 20);
  ::pthread_setattr_default_np(&attributes);
}
#endif

void NameThread(const char* name) { ::pthread_setname_np(::pthread_self(), name); }

void File::StartWriteback(int64_t position, int64_t size) {
  ::sync_file_range(descriptor_.get(), position, size, SYNC_FILE_RANGE_WRITE);
}

bool File::IsOnOwnDisk() const {
  constexpr int64_t kExt4 = 0xEF53, kXfs = 0x58465342;
  struct statfs system;
  if (::fstatfs(descriptor_.get(), &system) != 0) return false;
  const int64_t kind = system.f_type;
  return kind == kExt4 || kind == kXfs;
}

void File::BypassCache(bool on) {
  const int others = ::fcntl(descriptor_.get(), F_GETFL) & ~O_DIRECT;
  bypasses_cache_ = ::fcntl(descriptor_.get(), F_SETFL, others | (on ? O_DIRECT : 0)) == 0 && on;
}

std::optional<bool> File::ReadCached(int64_t position, int64_t size, uint8_t* out) const {
  const iovec target{out, static_cast<size_t>(size)};
  const ssize_t count = ::preadv2(descriptor_.get(), &target, 1, position, RWF_NOWAIT);
  if (count < 0 && errno != EAGAIN && errno != EINTR) return std::nullopt;
  return count == size;
}

void File::WillNeed(int64_t position, int64_t size) const {
  ::posix_fadvise(descriptor_.get(), position, size, POSIX_FADV_WILLNEED);
}

namespace os {
namespace {

// One that `path` inherited from its folder goes if `model` has none.
void CopyAttribute(const std::string& model, const std::string& path, const char* attribute) {
  std::vector<char> list(std::max<ssize_t>(::getxattr(model.c_str(), attribute, nullptr, 0), 0));
  const ssize_t size =
      list.empty() ? 0 : ::getxattr(model.c_str(), attribute, list.data(), list.size());
  if (size > 0) {
    ::setxattr(path.c_str(), attribute, list.data(), size, 0);
  } else {
    ::removexattr(path.c_str(), attribute);
  }
}

enum RenameFlag { kNoReplace = 1, kExchange = 2 };

// musl has no function for this call.
int Rename(const std::string& from, const std::string& to, RenameFlag flag) {
  return ::syscall(SYS_renameat2, AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), flag);
}

}  // namespace

int CountCores() {
  cpu_set_t cores;
  return ::sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores)
                                                            : ::sysconf(_SC_NPROCESSORS_ONLN);
}

timespec ModifiedAt(const struct stat& info) { return info.st_mtim; }

int Sync(int fd) { return ::fsync(fd); }

int Reserve(int fd, int64_t size) { return ::fallocate(fd, FALLOC_FL_KEEP_SIZE, 0, size); }

bool IsOwnFileSystem(int fd) {
  // ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs.
  constexpr uint32_t kOwn[] = {0xEF53,     0x58465342, 0x9123683E, 0x2FC12FC1,
                               0xF2F52010, 0x01021994, 0x794C7630};
  struct statfs system;
  return ::fstatfs(fd, &system) == 0 &&
         std::ranges::count(kOwn, static_cast<uint32_t>(system.f_type)) > 0;
}

std::optional<bool> IsMountRoot(const std::string& path) {
  constexpr uint64_t kMountRoot = 0x2000;  // STATX_ATTR_MOUNT_ROOT, which came with Linux 5.8.
  struct statx known;
  if (::statx(AT_FDCWD, path.c_str(), 0, 0, &known) == 0 && known.stx_attributes_mask & kMountRoot)
    return known.stx_attributes & kMountRoot;
  return std::nullopt;
}

void CopyAccessList(const std::string& model, const std::string& path) {
  CopyAttribute(model, path, "system.posix_acl_access");
}

void CopyListForNewEntries(const std::string& model, const std::string& folder) {
  CopyAttribute(model, folder, "system.posix_acl_default");
}

int RenameExclusively(const std::string& from, const std::string& to) {
  return Rename(from, to, kNoReplace);
}

int Exchange(const std::string& first, const std::string& second) {
  return Rename(first, second, kExchange);
}

// They are in /proc/PID[/task/TID]/fd.
DescriptorOwner OwnerOfEntries(const std::filesystem::path& folder) {
  if (folder.filename() != "fd" || !folder.native().starts_with("/proc/"))
    return DescriptorOwner::kNone;
  std::error_code error;
  return folder.native().starts_with(std::filesystem::canonical("/proc/self", error).native() + "/")
             ? DescriptorOwner::kThisProcess
             : DescriptorOwner::kAnotherProcess;
}

const bool kReopensDescriptors = true;

int OpenPipe(int (&ends)[2]) { return ::pipe2(ends, O_CLOEXEC | O_NONBLOCK); }

int Poll(std::span<pollfd> watched, int timeout_ms) {
  return ::poll(watched.data(), watched.size(), timeout_ms);
}

}  // namespace os
}  // namespace nested_arrow

#endif
