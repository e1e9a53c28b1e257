#if defined(__APPLE__)

#include <copyfile.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/select.h>
#include <unistd.h>

#include "base/tasks.h"
#include "platform/files.h"
#include "platform/system.h"

namespace nested_arrow {
namespace {

// Native threads outlive the worker that first loaded the addon, and the linker has no flag for
// that.
[[gnu::constructor]] void StayLoaded() {
  Dl_info self;
  if (::dladdr(reinterpret_cast<void*>(&StayLoaded), &self))
    ::dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

}  // namespace

void NameThread(const char* name) { ::pthread_setname_np(name); }

// There is no such hint.
void File::StartWriteback(int64_t, int64_t) {}

bool File::IsOnOwnDisk() const { return false; }

void File::BypassCache(bool) {}

std::optional<bool> File::ReadCached(int64_t, int64_t, uint8_t*) const { return std::nullopt; }

void File::WillNeed(int64_t position, int64_t size) const {
  radvisory advice{position, static_cast<int>(std::min<int64_t>(size, kMaxInt32))};
  ::fcntl(descriptor_.get(), F_RDADVISE, &advice);
}

namespace os {

int CountCores() { return ::sysconf(_SC_NPROCESSORS_ONLN); }

timespec ModifiedAt(const struct stat& info) { return info.st_mtimespec; }

// fsync stops at the disk's cache, but is all that some file systems have.
int Sync(int fd) { return ::fcntl(fd, F_FULLFSYNC) == 0 ? 0 : ::fsync(fd); }

int Reserve(int fd, int64_t size) {
  struct stat info;
  if (::fstat(fd, &info) != 0) return -1;
  fstore_t room{F_ALLOCATEALL, F_PEOFPOSMODE, 0, size - info.st_size};
  return room.fst_length > 0 ? ::fcntl(fd, F_PREALLOCATE, &room) : 0;
}

bool IsOwnFileSystem(int fd) {
  struct statfs system;
  return ::fstatfs(fd, &system) == 0 && (system.f_flags & MNT_LOCAL);
}

std::optional<bool> IsMountRoot(const std::string&) { return std::nullopt; }

void CopyAccessList(const std::string& model, const std::string& path) {
  ::copyfile(model.c_str(), path.c_str(), nullptr, COPYFILE_ACL);
}

// The one access list also says what is inherited.
void CopyListForNewEntries(const std::string&, const std::string&) {}

int RenameExclusively(const std::string& from, const std::string& to) {
  return ::renamex_np(from.c_str(), to.c_str(), RENAME_EXCL);
}

int Exchange(const std::string& first, const std::string& second) {
  return ::renamex_np(first.c_str(), second.c_str(), RENAME_SWAP);
}

DescriptorOwner OwnerOfEntries(const std::filesystem::path& folder) {
  return folder == "/dev/fd" ? DescriptorOwner::kThisProcess : DescriptorOwner::kNone;
}

const bool kReopensDescriptors = false;

int OpenPipe(int (&ends)[2]) {
  if (::pipe(ends) != 0) return -1;
  for (const int end : ends) {
    ::fcntl(end, F_SETFD, FD_CLOEXEC);
    ::fcntl(end, F_SETFL, O_NONBLOCK);
  }
  return 0;
}

// poll refuses devices here, and misses the end of a named pipe. The build defines
// _DARWIN_UNLIMITED_SELECT, with which select takes sets of any size.
int Poll(std::span<pollfd> watched, int timeout_ms) {
  const int count = std::ranges::max(watched, {}, &pollfd::fd).fd + 1;
  std::vector<uint32_t> reads(count / 32 + 1), writes(reads.size());
  const auto word = [&](const pollfd& each) -> uint32_t& {
    return (each.events & POLLIN ? reads : writes)[each.fd / 32];
  };
  for (const pollfd& each : watched) {
    if (each.fd >= 0) word(each) |= 1u << each.fd % 32;
  }
  timeval limit{timeout_ms / 1000, timeout_ms % 1000 * 1000};
  const int ready = ::select(count, reinterpret_cast<fd_set*>(reads.data()),
                             reinterpret_cast<fd_set*>(writes.data()), nullptr,
                             timeout_ms < 0 ? nullptr : &limit);
  for (pollfd& each : watched)
    each.revents = ready > 0 && each.fd >= 0 && word(each) >> each.fd % 32 & 1 ? each.events : 0;
  return ready;
}

}  // namespace os
}  // namespace nested_arrow

#endif
