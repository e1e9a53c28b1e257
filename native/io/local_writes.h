// What the writes to this machine's files share.
#pragma once

#include <filesystem>
#include <set>

#include "io/store.h"

namespace nested_arrow::local {

namespace fs = std::filesystem;

// Writing to a link replaces what it points at, as an ordinary write would.
fs::path FollowLinks(fs::path path);

std::error_code Rename(const fs::path& from, const fs::path& to);
Status Outcome(std::error_code error, const char* action, const std::string& path);
Status CreateFolders(const std::string& path);

// Adds the folders from `top` down to the one that holds `name`.
void NoteFoldersAbove(const fs::path& top, std::string_view name, std::set<fs::path>& folders);
// Many at a time, since a disk serves them with one flush.
Status SyncFolders(const std::set<fs::path>& folders);

// Removes the month-old temporary files and folders of killed writers, and the old outputs that
// they had just swapped away, as far as it may. It leaves a folder that has a log to its next
// commit.
void RemoveOldTemporaries(const fs::path& folder);

// It is made under a hidden name, which has the permissions of what it replaces from the start.
Result<NewFilePtr> CreateFile(const std::string& path, bool replace);

}  // namespace nested_arrow::local
