#include "folder/transaction.h"

#include "io/local_writes.h"
#include "io/names.h"
#include "platform/files.h"

namespace nested_arrow {

Transaction::Transaction(const Place& folder, CancelCheck check_cancelled)
    : folder_{folder.store, Trimmed(folder.path)}, check_cancelled_(std::move(check_cancelled)) {}

Result<std::unique_ptr<Transaction>> Transaction::Begin(const Place& folder,
                                                        const StagingOptions& options,
                                                        CancelCheck check_cancelled) {
  std::unique_ptr<Transaction> self(new Transaction(folder, std::move(check_cancelled)));
  ARROW_ASSIGN_OR_RAISE(self->staging_, Staging::Make(self->folder_, options));
  return self;
}

Result<SinkPtr> Transaction::Create(const std::string& name) {
  ARROW_RETURN_NOT_OK(check_cancelled_());
  return staging_->Create(name);
}

// A local folder that is missing needs no lock, since only one rename can make it. Nor does one
// that cannot be written to, since that can only be swapped whole.
Result<bool> Transaction::TryWithoutLock(const Planner& plan) {
  const auto found = folder_.Examine();
  const bool is_folder = found.ok() && found->is_folder();
  if (is_folder && MayCreateIn(folder_.path)) return false;
  const auto view = std::make_shared<View>(folder_.store);
  ARROW_ASSIGN_OR_RAISE(const Change change,
                        plan({{view, folder_.path}, /*lock_can_be_lost=*/false}));
  ARROW_RETURN_NOT_OK(staging_->CheckPresent(view->tree()));
  ARROW_RETURN_NOT_OK(check_cancelled_());
  const bool swaps = is_folder ? change.empties_top() : found.ok() && change.replaces_file;
  if (is_folder && !swaps) return false;
  ARROW_ASSIGN_OR_RAISE(const bool is_made, staging_->BecomeFolder(change.markers, swaps));
  if (!is_made) ARROW_RETURN_NOT_OK(local::CreateFolders(local::FollowLinks(folder_.path)));
  return is_made;
}

Status Transaction::Commit(const Planner& plan) {
  constexpr int64_t kMsToCopyFile = 20, kBytesCopiedInMs = 50'000;
  ARROW_RETURN_NOT_OK(staging_->Sync());
  ARROW_ASSIGN_OR_RAISE(bool is_done, folder_.is_local() ? TryWithoutLock(plan) : false);
  int64_t needs_ms = 0;
  for (const auto& [name, size] : files()) needs_ms += kMsToCopyFile + size / kBytesCopiedInMs;
  for (FolderLock lock(folder_, staging_->token(), needs_ms, check_cancelled_); !is_done;) {
    ARROW_ASSIGN_OR_RAISE(CommitLog log, lock.Acquire());
    ARROW_ASSIGN_OR_RAISE(
        is_done, CommitInTurn(folder_, *staging_, lock, std::move(log), plan, check_cancelled_));
  }
  return Status::OK();
}

}  // namespace nested_arrow
