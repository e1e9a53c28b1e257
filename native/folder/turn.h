// What a writer does once it has a folder's lock: it looks, records its commit, and carries it out.
#pragma once

#include "folder/lock.h"
#include "folder/staging.h"
#include "folder/view.h"

namespace nested_arrow {

// What a commit does besides adding its files. Names are paths from the folder.
struct Change {
  std::vector<std::string> remove;
  std::vector<Marker> markers;
  // The folders of which `remove` has all the files, with "" for the top. They may be swapped.
  std::vector<std::string> emptied;
  // Whether a local file of the folder's name may go.
  bool replaces_file = false;
  // Whether an earlier write may have used the names of the files. Where a lock can be lost, they
  // then get a dash and a token before their endings.
  bool names_recur = false;
  // The folder is as it should be, and nothing is committed.
  bool is_done = false;

  bool empties_top() const { return std::ranges::count(emptied, "") > 0; }
};

struct FolderState {
  // In a View.
  Place folder;
  // If so, a name that was removed must not be used again.
  bool lock_can_be_lost;
};

// It may be called several times, and fails to refuse the commit.
using Planner = std::function<Result<Change>(const FolderState&)>;

// `log` is what the lock gave. False if the lock was lost before the commit.
Result<bool> CommitInTurn(const Place& folder, Staging& staging, FolderLock& lock, CommitLog log,
                          const Planner& plan, const CancelCheck& check_cancelled);

}  // namespace nested_arrow
