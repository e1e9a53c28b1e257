// Files and folders, where the standard library has no call or systems differ.
#pragma once

#include <arrow/io/interfaces.h>

#include "base/common.h"

namespace nested_arrow {

// A failure that reaches JS with Node's code for `code`, which is an errno.
Status SystemError(int code, std::string_view action, const std::string& path);
// The failure that `errno` describes.
Status SystemError(std::string_view action, const std::string& path);

class Descriptor {
 public:
  explicit Descriptor(int fd = -1) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor();

  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_;
};

inline constexpr std::string_view kInodeMark = " inode ";

struct FileFacts {
  bool is_regular, is_folder;
  // The other facts are those of what the link leads to.
  bool is_link;
  int64_t size;
  // Since 1970.
  int64_t modified_ns;
  uint64_t device, inode;

  // Differs once the file is changed or replaced. Other machines may not agree on the part that
  // starts with kInodeMark.
  std::string version() const;
};

Result<FileFacts> ExaminePath(const std::string& path);
// Every entry, in no order.
Result<std::vector<std::string>> NamesIn(const std::string& folder);

constexpr int64_t kDiskBlockBytes = 4096;

// An open regular file.
class File {
 public:
  static Result<File> OpenToRead(const std::string& path);
  // It must not exist. A private one is for its owner alone. `shown_path` is for messages.
  static Result<File> Create(const std::string& path, const std::string& shown_path,
                             bool is_private = false);
  // A private one that has no name, and so vanishes with the process. The folder is by default
  // TemporaryFolder().
  static Result<File> CreateUnnamed(std::string folder);

  Status Append(const void* bytes, int64_t size);
  // Several at once, so that a disk can work on them side by side.
  Status Append(std::span<const BufferPtr> pieces);
  // A hint that lets the disk work meanwhile, so that the final sync is short.
  void StartWriteback(int64_t position, int64_t size);
  // Whether it is on a kind of file system that is known to lie on a disk of this machine, and to
  // make light of the two calls below. Others may upload the whole file at each sync.
  bool IsOnOwnDisk() const;
  // While this is on, Append goes straight to the disk. Its bytes, their number and the size of
  // the file should then be multiples of kDiskBlockBytes. If the system refuses, it turns off.
  void BypassCache(bool on);
  Status Sync();
  Status SyncAndClose();

  // Reads at least one byte.
  Result<int64_t> ReadAt(int64_t position, int64_t size, uint8_t* out) const;
  // Reads less only at the end of the file.
  Result<int64_t> ReadUpTo(int64_t position, int64_t size, uint8_t* out) const;
  // Whether all of it could be read without waiting for a disk, if the file system can tell.
  std::optional<bool> ReadCached(int64_t position, int64_t size, uint8_t* out) const;
  void WillNeed(int64_t position, int64_t size) const;

  const std::string& name() const { return name_; }
  Result<FileFacts> Examine() const;
  Result<File> Duplicate() const;
  // A reader that may outlive this.
  Result<std::shared_ptr<arrow::io::RandomAccessFile>> Share(arrow::MemoryPool* pool) const;
  // A private, writable mapping of all of it, or null if it is empty.
  Result<BufferPtr> Map() const;

  // Gives the existing file at `path` this content, in place. Room is reserved first where the file
  // system can, so that a full disk leaves it as it was.
  Status CopyOver(const std::string& path) const;

 private:
  File(Descriptor descriptor, std::string name)
      : descriptor_(std::move(descriptor)), name_(std::move(name)) {}
  Result<int64_t> Size() const;

  Descriptor descriptor_;
  std::string name_;
  bool bypasses_cache_ = false;
};

std::string TemporaryFolder();

Status CreateFolder(const std::string& path, const std::string& shown_path, bool is_private);
Result<Descriptor> OpenFolder(const std::string& path);
// Whether the path still leads to what was opened.
bool IsAt(const Descriptor& opened, const std::string& path);
// Whether it lies on a kind of file system that only this machine's kernel changes.
bool IsOnOwnFileSystem(const std::string& path);

enum class LockOutcome { kLocked, kBusy, kUnsupported };
// Closing the descriptor, or being killed, ends the lock. It is supported only on an own file
// system, since other machines would not see it.
LockOutcome TryToLock(const Descriptor& folder);

Status SyncFolder(const std::string& path);
bool MayCreateIn(const std::string& folder);

// Whether a file system, or a single file, is mounted there. Such a name cannot be renamed over.
bool IsMountPoint(const std::string& path);

// Gives `path` the owner, group, mode and access lists of `model`, as far as this user may. A group
// that cannot be kept gets no more than everyone has. `keep_usable` leaves the owner all rights.
void CopyPermissions(const std::string& model, const std::string& path, bool keep_usable = false);

// Fails with `file_exists` rather than replace anything.
std::error_code RenameToNewName(const std::string& from, const std::string& to);
// Swaps two names in one step, or fails with `operation_not_supported`.
std::error_code SwapNames(const std::string& first, const std::string& second);

// The order that puts "part-2" before "part-10".
bool NaturallyBefore(const std::string& left, const std::string& right);

}  // namespace nested_arrow
