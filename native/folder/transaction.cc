#include "folder/transaction.h"

#include "folder/table_log.h"
#include "io/local_writes.h"
#include "io/names.h"
#include "platform/files.h"

namespace nested_arrow {

Transaction::Transaction(const Place& folder, CancelCheck check_cancelled)
    : folder_{folder.store, Trimmed(folder.path)}, check_cancelled_(std::move(check_cancelled)) {
  // With links it may lie in one table by its given path, and in another by its real one.
  const StorePtr& store = folder_.store;
  for (const std::string& given : UpToTable(folder_.path)) {
    const auto paths = UpToTable(store->Resolve(given));
    for (const std::string& path : std::span(paths).subspan(given == folder_.path ? 1 : 0)) {
      std::erase_if(above_, [&](const Place& known) { return known.path == path; });
      above_.push_back({store, path});
    }
  }
}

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

Result<std::optional<Place>> Transaction::FindBusyFolderAbove() {
  for (const Place& folder : above_) {
    const auto log = CommitLog::List(folder);
    // A writer may be allowed one partition and nothing above it.
    if (HasErrno(log.status(), {EACCES})) {
      denial_above_ = log.status();
      continue;
    }
    ARROW_RETURN_NOT_OK(log);
    if (lock_above_ && log->Find(lock_above_->id()).is_live()) continue;
    if (std::ranges::any_of(log->attempts(), [](auto& any) { return any.second.has_lock(); }))
      return folder;
  }
  return std::nullopt;
}

// A folder without a marker of its own was written as a part of one above. A writer there may be
// replacing the same files, and both their successors would stay.
Status Transaction::CheckMayEmpty(const Place& current, const Change& change) const {
  if (denial_above_.ok() || change.emptied.empty() || change.remove.empty()) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(const auto entries, current.List());
  const bool is_lance_dataset = HasFolder(entries, "_versions");
  if (is_lance_dataset || std::ranges::count(entries, kSuccessMarker, &Entry::name))
    return Status::OK();
  return WithContext(denial_above_, "cannot replace files in '", folder_.path,
                     "' without seeing whether its table is being written");
}

Status Transaction::HoldAbove(const Place& folder) {
  const auto held = lock_above_.emplace(folder, staging_->token(), 0, check_cancelled_).Acquire();
  if (!held.ok()) lock_above_.reset();
  return WithContext(held.status(), "cannot take turns with the writers of '", folder.path, "'");
}

// It only watches at first, since a lock of its own there would hold up the writers of other
// partitions, and since it may lack the right to one.
Status Transaction::AwaitAbove(Place busy, int64_t since) {
  constexpr int kPauseMs = 50, kWatchMs = 4000, kMostWaitMs = 60'000;
  for (;;) {
    if (const int64_t waited = folder_.store->Now() - since; waited >= kWatchMs) {
      const Status held = HoldAbove(busy);
      if (!HasErrno(held, {EACCES}) || waited > kMostWaitMs) return held;
    }
    ARROW_RETURN_NOT_OK(check_cancelled_());
    ARROW_RETURN_NOT_OK(folder_.store->Pause(kPauseMs));
    ARROW_ASSIGN_OR_RAISE(const auto found, FindBusyFolderAbove());
    if (!found) return Status::OK();
    busy = *found;
  }
}

Status Transaction::Commit(const Planner& plan) {
  constexpr int64_t kMsToCopyFile = 20, kBytesCopiedInMs = 50'000;
  ARROW_RETURN_NOT_OK(staging_->Sync());
  int64_t needs_ms = 0;
  for (const auto& [name, size] : files()) needs_ms += kMsToCopyFile + size / kBytesCopiedInMs;
  const Status outcome = TakeTurn(plan, needs_ms);
  lock_above_.reset();
  return outcome;
}

Status Transaction::TakeTurn(const Planner& plan, int64_t needs_ms) {
  if (folder_.is_local()) {
    // There folders are swapped whole, so the table's lock is always taken, where that is allowed.
    if (!above_.empty() && MayCreateIn(above_.back().path))
      ARROW_RETURN_NOT_OK(HoldAbove(above_.back()));
    ARROW_ASSIGN_OR_RAISE(const bool is_done, TryWithoutLock(plan));
    if (is_done) return Status::OK();
  }
  std::optional<int64_t> busy_since;
  const Planner checked = [&](const FolderState& state) -> Result<Change> {
    ARROW_ASSIGN_OR_RAISE(Change change, plan(state));
    ARROW_RETURN_NOT_OK(CheckMayEmpty(state.folder, change));
    return change;
  };
  for (FolderLock lock(folder_, staging_->token(), needs_ms, check_cancelled_);;) {
    ARROW_ASSIGN_OR_RAISE(CommitLog log, lock.Acquire());
    ARROW_ASSIGN_OR_RAISE(const auto busy, FindBusyFolderAbove());
    if (busy) {
      ARROW_RETURN_NOT_OK(lock.StepBack());
      if (!busy_since) busy_since = folder_.store->Now();
      ARROW_RETURN_NOT_OK(AwaitAbove(*busy, *busy_since));
      continue;
    }
    ARROW_ASSIGN_OR_RAISE(const bool is_done, CommitInTurn(folder_, *staging_, lock, std::move(log),
                                                           checked, check_cancelled_));
    if (is_done) return Status::OK();
  }
}

}  // namespace nested_arrow
