#pragma once

#include "folder/commit_log.h"

namespace nested_arrow {

// A writer's turn at a folder, by the protocol of commit_log.h. It can be lost at any time, and the
// attempt can then no longer commit. On this machine's own disks the system's lock is taken too.
// That cannot be lost, and tells at once that the last holder is dead.
class FolderLock {
 public:
  // Others wait about `needs_ms` longer than usual before they take over.
  FolderLock(Place folder, std::string token, int64_t needs_ms, CancelCheck check_cancelled);
  ~FolderLock();

  // Starts a new attempt, and waits until it is the only one. Gives the log as it then was.
  Result<CommitLog> Acquire();
  Result<bool> IsHeld() const;
  // Gives the turn up unused.
  Status StepBack();
  // The attempt's files are no longer this object's to remove.
  void Leave() { has_files_ = false; }

  const std::string& id() const { return id_; }
  bool cannot_be_lost() const { return system_ && system_->is_exclusive(); }
  // Whether the temporary entry is that of a writer which was found dead.
  bool IsOfDeadWriter(std::string_view name) const;

 private:
  Status StartAttempt();
  Status Release();
  // Gives whether there was a new one to take over.
  Result<bool> TakeOverStale(const CommitLog& log);

  const Place folder_;
  const std::string token_;
  const CancelCheck check_cancelled_;
  int64_t patience_ms_;
  std::unique_ptr<SystemLock> system_;
  int64_t attempts_ = 0, losses_ = 0;
  std::string id_;
  bool has_files_ = false, had_turn_ = false;
  // When each of the others' locks was first seen, and how often it was taken over.
  std::map<std::string, int64_t> seen_at_, takeovers_;
  std::vector<std::string> dead_tokens_;
};

}  // namespace nested_arrow
