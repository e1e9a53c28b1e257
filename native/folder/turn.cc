#include "folder/turn.h"

#include <arrow/util/io_util.h>

#include "folder/applier.h"
#include "folder/leftovers.h"
#include "folder/progress.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

Status Unfinished(const Status& failure, const Place& folder) {
  const int code = arrow::internal::ErrnoFromStatus(failure);
  return arrow::internal::IOErrorFromErrno(
      code ? code : EIO, "cannot finish writing '", folder.path, "': ", failure.message(),
      "; nested-arrow reads the new output, and the next write to the folder puts it in place for "
      "other readers");
}

std::string WithToken(const std::string& name, const std::string& token) {
  const size_t ending = std::min(name.find('.', name.size() - LastName(name).size()), name.size());
  return name.substr(0, ending) + "-" + token.substr(token.size() - kTokenDigits) +
         name.substr(ending);
}

class Turn {
 public:
  Turn(const Place& folder, Staging& staging, FolderLock& lock, CommitLog log)
      : folder_(folder),
        staging_(staging),
        lock_(lock),
        log_(std::move(log)),
        applier_(folder_, lock.id(), record_, lock.cannot_be_lost()) {}

  Result<bool> Run(const Planner& plan, const CancelCheck& check_cancelled) {
    if (const Status refusal = Prepare(plan, check_cancelled); !refusal.ok()) {
      // Without the lock, it may have seen half of another's commit.
      if (!refusal.IsCancelled() && !lock_.IsHeld().ValueOr(true)) return false;
      return refusal;
    }
    if (change_.is_done) return true;
    ARROW_RETURN_NOT_OK(check_cancelled());
    if (may_swap_ && change_.empties_top()) {
      ARROW_ASSIGN_OR_RAISE(const bool swapped, staging_.BecomeFolder(record_.markers, true));
      if (swapped) {
        lock_.Leave();
        ARROW_RETURN_NOT_OK(
            WithContext(staging_.KeepLateFiles(change_.remove), "'", folder_.path, "' is written"));
        return true;
      }
    }
    ARROW_RETURN_NOT_OK(staging_.MoveInside(record_));
    ARROW_ASSIGN_OR_RAISE(const bool is_committed, Record());
    if (is_committed) ARROW_RETURN_NOT_OK(Finish());
    return is_committed;
  }

 private:
  Status Prepare(const Planner& plan, const CancelCheck& check_cancelled) {
    auto view = std::make_shared<View>(folder_.store);
    ARROW_ASSIGN_OR_RAISE(const Entry* old_record,
                          view->tree().FindFile(JoinPath(folder_.path, kVersion2Record)));
    if (old_record) {
      ARROW_RETURN_NOT_OK(FinishVersion2Commit(folder_));
      ARROW_ASSIGN_OR_RAISE(log_, CommitLog::List(folder_));
      view = std::make_shared<View>(folder_.store);
    }
    for (;; view = std::make_shared<View>(folder_.store)) {
      const Status planned = plan({{view, folder_.path}, !lock_.cannot_be_lost()}).Value(&change_);
      // Writers of its Hive folders that have their turns already. Later ones will step back.
      std::set<std::string> busy = view->locked_folders();
      busy.erase(folder_.path);
      if (busy.empty()) ARROW_RETURN_NOT_OK(planned);
      if (busy.empty()) break;
      for (const std::string& path : busy) {
        FolderLock inner({folder_.store, path}, staging_.token(), 0, check_cancelled);
        ARROW_RETURN_NOT_OK(inner.Acquire());
      }
      ARROW_ASSIGN_OR_RAISE(const bool is_held, lock_.IsHeld());
      if (!is_held) return Status::IOError("the lock was lost");
    }
    if (change_.is_done) return Status::OK();
    ARROW_RETURN_NOT_OK(staging_.CheckPresent(view->tree()));
    ARROW_RETURN_NOT_OK(MakeRecord(view->tree()));
    return RemoveLeftovers(folder_, staging_.token(), lock_, log_, view->tree());
  }

  Status MakeRecord(Tree& tree) {
    // A slow writer may yet copy or remove the files that its notes name.
    ARROW_ASSIGN_OR_RAISE(auto noted, log_.NotedFiles(LogFile::kTaken));
    ARROW_ASSIGN_OR_RAISE(auto removed, log_.NotedFiles(LogFile::kRemoved));
    noted.merge(removed);
    std::set<std::string> leaving(change_.remove.begin(), change_.remove.end());
    may_swap_ = lock_.cannot_be_lost();
    for (const auto& [name, size] : staging_.files()) {
      const bool is_renamed =
          (change_.names_recur && !lock_.cannot_be_lost()) || noted.contains(name);
      const std::string place = is_renamed ? WithToken(name, staging_.token()) : name;
      record_.add.push_back({staging_.HiddenName(name), place, size});
      record_.overwrites |= leaving.erase(place) > 0;
      may_swap_ &= !is_renamed;
    }
    for (const Marker& marker : change_.markers) {
      if (marker.name != kSuccessMarker) leaving.erase(marker.name);
    }
    record_.remove.assign(leaving.begin(), leaving.end());
    record_.markers = change_.markers;
    if (!folder_.is_local()) record_.lock_stamp = log_.Find(lock_.id()).lock_stamp();
    return may_swap_ ? ChooseSwaps(tree) : Status::OK();
  }

  // The innermost folders that are new, or lose all that they hold.
  Status ChooseSwaps(Tree& tree) {
    const std::set<std::string> emptied(change_.emptied.begin(), change_.emptied.end());
    std::set<std::string> folders;
    for (const FileMove& file : record_.add) folders.emplace(FolderOf(file.to));
    for (const std::string& name : folders) {
      const auto next = folders.lower_bound(name + "/");
      if (name.empty() || (next != folders.end() && next->starts_with(name + "/"))) continue;
      const auto [above, last] = SplitPath(JoinPath(folder_.path, name));
      ARROW_ASSIGN_OR_RAISE(const Tree::Folder* parent, tree.List(above));
      const bool is_new = !parent->folders.contains(last) && !parent->files.contains(last);
      // After a swap, an old file would pass for the hidden one of its name.
      if (is_new || (emptied.contains(name) && !record_.overwrites)) swaps_.push_back(name);
    }
    return Status::OK();
  }

  // Gives whether the commit has happened. From here on an abort comes too late.
  Result<bool> Record() {
    const std::string& id = lock_.id();
    const Status written = CreateLogFile(folder_, id, LogFile::kRecord, record_.ToJson());
    folder_.store->IgnoreAbort();
    // A request that failed may have been carried out, or may yet be. An empty record settles that.
    Status outcome = written.ok() ? written : CreateLogFile(folder_, id, LogFile::kRecord, "");
    if (outcome.ok()) outcome = ListLog();
    if (outcome.ok() && !IsCommitted()) {
      ARROW_RETURN_NOT_OK(written);
      return false;
    }
    // On a full disk the empty one fails too, but there no request can arrive later.
    if (!outcome.ok() && lock_.cannot_be_lost() && ListLog().ok() && !IsCommitted()) return outcome;
    lock_.Leave();
    if (!record_.add.empty()) staging_.Keep();
    if (outcome.ok()) return true;
    const Status& failure = written.ok() ? outcome : written;
    if (failure.IsCancelled()) return failure;
    return failure.WithMessage(failure.message(), "; the commit may have happened");
  }

  // A listing may show half of a takeover. Its note is written first, so a second one has that.
  Status ListLog() {
    ARROW_ASSIGN_OR_RAISE(log_, CommitLog::List(folder_));
    if (!log_.Find(lock_.id()).is_recorded())
      ARROW_RETURN_NOT_OK(CommitLog::List(folder_).Value(&log_));
    return Status::OK();
  }

  bool IsCommitted() const {
    const auto own = log_.Find(lock_.id());
    return own.is_recorded() || own.was_helped();
  }

  bool IsOver() const { return log_.Find(lock_.id()).is_over(); }

  Status Finish() {
    if (IsOver()) return Status::OK();
    const Result<bool> placed = PlaceFiles();
    Status outcome = placed.status();
    if (!placed.ValueOr(false)) {
      if (const Status listed = ListLog(); !listed.ok())
        return Unfinished(outcome.ok() ? listed : outcome, folder_);
      if (!IsCommitted()) return StagedFileIsGone(folder_);
      if (IsOver()) return applier_.RestoreMarker();
      // Only a writer that finishes this commit may have taken hidden files away.
      Tree tree(folder_.store);
      const bool was_helped = log_.Find(lock_.id()).was_helped();
      if (outcome.ok() && !was_helped && record_.can_be_undone())
        return Undo(StagedFileIsGone(folder_));
      if (!outcome.ok() && lock_.cannot_be_lost() && !record_.overwrites) return Undo(outcome);
      if (outcome.ok() && !(was_helped && CanFinish(folder_, record_, tree).ValueOr(false)))
        outcome = arrow::internal::IOErrorFromErrno(ENOENT, "a hidden .tmp file is missing");
    }
    if (outcome.ok()) outcome = staging_.KeepLateFiles(change_.remove);
    if (outcome.ok()) outcome = applier_.Complete(log_);
    if (!outcome.ok()) {
      const bool is_finished = ListLog().ok() && IsCommitted() && IsOver();
      return is_finished ? applier_.RestoreMarker() : Unfinished(outcome, folder_);
    }
    // The rows are in place, and the next write removes what this leaves.
    ARROW_UNUSED(applier_.Close());
    return Status::OK();
  }

  Result<bool> PlaceFiles() {
    ARROW_ASSIGN_OR_RAISE(const auto done, staging_.SwapIn(swaps_));
    const std::set<std::string_view> swapped(done.begin(), done.end());
    std::vector<FileMove> rest = record_.add;
    std::erase_if(rest, [&](const FileMove& file) { return swapped.contains(FolderOf(file.to)); });
    return applier_.PlaceFiles(rest);
  }

  Status Undo(const Status& reason) {
    Status outcome = staging_.SwapBack();
    if (outcome.ok()) outcome = applier_.Undo();
    return outcome.ok() ? reason : reason.WithMessage(reason.message(), "; ", outcome.message());
  }

  const Place& folder_;
  Staging& staging_;
  FolderLock& lock_;
  CommitLog log_;
  Change change_;
  CommitRecord record_;
  bool may_swap_ = false;
  std::vector<std::string> swaps_;
  const Applier applier_;
};

}  // namespace

Result<bool> CommitInTurn(const Place& folder, Staging& staging, FolderLock& lock, CommitLog log,
                          const Planner& plan, const CancelCheck& check_cancelled) {
  return Turn(folder, staging, lock, std::move(log)).Run(plan, check_cancelled);
}

}  // namespace nested_arrow
