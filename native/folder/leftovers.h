#pragma once

#include "folder/lock.h"
#include "folder/tree.h"

namespace nested_arrow {

// Removes what other writers left in a folder: hidden files that are a month old or of a writer
// known to be dead, records that no longer count, and copies that arrived after their removal.
// It is for the holder of the lock, who listed `log` and `tree`. Only an abort is a failure.
Status RemoveLeftovers(const Place& folder, const std::string& own_token, const FolderLock& lock,
                       const CommitLog& log, Tree& tree);

// With all that is in it, if there is one. It is no commit, so it is for folders that no scan
// reads.
Status RemoveFolder(const Place& folder);

}  // namespace nested_arrow
