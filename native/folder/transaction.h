// The one way in which a folder of any store is changed. Files are staged under hidden names. Then,
// under the folder's lock, the caller looks at what the folder holds and says what is to go. A
// record of that is the commit, and the files are put in place after it. Where one rename does all
// of it, that is the commit instead.
//
// A Hive folder may be written to by its own name, and as a part of the folders above. Both writers
// take their own locks and then look for the other's, so one of them sees it. The inner one steps
// back, and the outer one waits.
#pragma once

#include "folder/turn.h"

namespace nested_arrow {

class Transaction {
 public:
  // Destroying it before Commit leaves no trace.
  static Result<std::unique_ptr<Transaction>> Begin(const Place& folder,
                                                    const StagingOptions& options,
                                                    CancelCheck check_cancelled);

  // Thread-safe. In a remote store it waits, so it is for no compute thread.
  Result<SinkPtr> Create(const std::string& name);
  // The sizes of the files that have been closed, by name.
  const std::map<std::string, int64_t>& files() const { return staging_->files(); }
  Place Locate(const std::string& name) const { return staging_->Locate(name); }

  // Every sink must have been closed.
  Status Commit(const Planner& plan);

 private:
  Transaction(const Place& folder, CancelCheck check_cancelled);
  Result<bool> TryWithoutLock(const Planner& plan);
  Status TakeTurn(const Planner& plan, int64_t needs_ms);
  Result<std::optional<Place>> FindBusyFolderAbove();
  Status CheckMayEmpty(const Place& current, const Change& change) const;
  Status HoldAbove(const Place& folder);
  Status AwaitAbove(Place busy, int64_t since);

  const Place folder_;
  const CancelCheck check_cancelled_;
  std::unique_ptr<Staging> staging_;
  // The folders of which it is a Hive folder, from the inside out, and a lock on one of them.
  std::vector<Place> above_;
  std::optional<FolderLock> lock_above_;
  // Why one of their logs may not be listed.
  Status denial_above_;
};

}  // namespace nested_arrow
