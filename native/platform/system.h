// What linux.cc and macos.cc each define for the rest of this folder. A function that returns an
// int does as a system call does: it fails with -1, and sets errno.
#pragma once

#include <poll.h>
#include <sys/stat.h>

#include <filesystem>
#include <optional>
#include <span>
#include <string>

namespace nested_arrow::os {

// Those that the process may run on.
int CountCores();

timespec ModifiedAt(const struct stat& info);
// Returns once the disk itself has the data.
int Sync(int fd);
// Takes room for a file of `size` bytes, and leaves its length alone.
int Reserve(int fd, int64_t size);
bool IsOwnFileSystem(int fd);
// Nothing if the system cannot tell.
std::optional<bool> IsMountRoot(const std::string& path);

void CopyAccessList(const std::string& model, const std::string& path);
void CopyListForNewEntries(const std::string& model, const std::string& folder);

int RenameExclusively(const std::string& from, const std::string& to);
int Exchange(const std::string& first, const std::string& second);

enum class DescriptorOwner { kNone, kThisProcess, kAnotherProcess };
// Whose open descriptors the entries of this canonical folder are.
DescriptorOwner OwnerOfEntries(const std::filesystem::path& folder);
// Whether opening such an entry gives a descriptor with a mode of its own.
extern const bool kReopensDescriptors;

// Neither end blocks, or passes to a child process.
int OpenPipe(int (&ends)[2]);
int Poll(std::span<pollfd> watched, int timeout_ms);

}  // namespace nested_arrow::os
