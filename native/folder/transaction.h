// The one way in which a folder of any store is changed. Files are staged under hidden names. Then,
// under the folder's lock, the caller looks at what the folder holds and says what is to go. A
// record of that is the commit, and the files are put in place after it. Where one rename does all
// of it, that is the commit instead.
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
};

struct FolderState {
  // In a View.
  Place folder;
  // If so, a name that was removed must not be used again.
  bool lock_can_be_lost;
};

class Transaction {
 public:
  // It may be called several times, and fails to refuse the commit.
  using Planner = std::function<Result<Change>(const FolderState&)>;

  // Destroying it before Commit leaves no trace.
  static Result<std::unique_ptr<Transaction>> Begin(const Place& folder,
                                                    const StagingOptions& options,
                                                    CancelCheck check_cancelled);

  // Thread-safe. In a remote store it waits, so it is for no compute thread.
  Result<SinkPtr> Create(const std::string& name);
  // The sizes of the files that have been closed, by name.
  const std::map<std::string, int64_t>& files() const { return files_; }
  Place Locate(const std::string& name) const { return staging_->Locate(name); }

  // Every sink must have been closed.
  Status Commit(const Planner& plan);

 private:
  class StagedSink;
  class Attempt;

  Transaction(Place folder, CancelCheck check_cancelled);
  Result<bool> TryToCreate(const Planner& plan);
  Status CheckStaged(Tree& tree) const;

  const Place folder_;
  const std::string token_;
  const CancelCheck check_cancelled_;
  std::unique_ptr<Staging> staging_;
  std::mutex mutex_;
  std::map<std::string, int64_t> files_;
};

}  // namespace nested_arrow
