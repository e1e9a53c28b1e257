#include "delta/committer.h"

#include <random>

#include "base/text.h"
#include "dataset/delta/log_files.h"
#include "delta/checkpoint.h"
#include "delta/latest_log.h"
#include "folder/table_log.h"
#include "io/local_writes.h"

namespace nested_arrow::delta {
namespace {

constexpr int kMostAttempts = 200;

}  // namespace

Place Committer::FileOf(int64_t version) const { return table_ / kDeltaLog / LogFileName(version); }

Status Committer::CatchUp() {
  const std::optional<std::string> id = state_ ? std::optional(state_->table.id) : std::nullopt;
  const bool is_same_log =
      !stamp_.empty() && FileOf(replay_->version()).Examine().ValueOr(Entry()).version == stamp_;
  ARROW_RETURN_NOT_OK(is_same_log ? ReadNewCommits() : ReadLog());
  if (id && (!state_ || state_->table.id != id)) return Conflict("the table was deleted meanwhile");
  if (state_) version_ = state_->table.version;
  return Status::OK();
}

Status Committer::ReadLog() {
  state_.reset();
  stamp_.clear();
  ARROW_ASSIGN_OR_RAISE(ReplayedLog log, ListAndReplay(table_, run_, Detail::kLive));
  replay_ = std::move(log.replay);
  if (!replay_) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(state_, replay_->State());
  const auto last = std::ranges::find(log.entries, LogFileName(replay_->version()), &Entry::name);
  if (last != log.entries.end()) stamp_ = last->version;
  return Status::OK();
}

Status Committer::ReadNewCommits() {
  for (;;) {
    const Place file = FileOf(replay_->version() + 1);
    const Result<Entry> entry = file.Examine();
    if (HasErrno(entry.status(), {ENOENT})) break;
    ARROW_RETURN_NOT_OK(entry);
    ARROW_ASSIGN_OR_RAISE(Actions actions, ReadActions(file, WithoutLimits(run_)));
    replay_->Advance(std::move(actions));
    stamp_ = entry->version;
  }
  return replay_->version() == state_->table.version ? Status::OK()
                                                     : replay_->State().Value(&state_);
}

Status Committer::Run(const std::function<Result<std::optional<Commit>>()>& prepare) {
  for (int attempt = 1; attempt <= kMostAttempts; ++attempt) {
    ARROW_RETURN_NOT_OK(CatchUp());
    ARROW_ASSIGN_OR_RAISE(const std::optional<Commit> commit, prepare());
    if (!commit) return Status::OK();
    const int64_t next = state_ ? state_->table.version + 1 : 0;
    ARROW_ASSIGN_OR_RAISE(const bool has_won, Attempt(*commit, next));
    if (!has_won) {
      ARROW_RETURN_NOT_OK(table_.store->Pause(std::random_device()() % std::min(4 * attempt, 200)));
      continue;
    }
    version_ = next;
    if (state_ && IsCheckpointDue(*state_, next)) {
      // The write is done, whatever becomes of this.
      table_.store->IgnoreAbort();
      ARROW_UNUSED(Catching([&] { return WriteCheckpoint(table_, next, run_); }));
    }
    return Status::OK();
  }
  return Conflict("other writers were first " + std::to_string(kMostAttempts) + " times");
}

Status Committer::Conflict(const std::string& reason) const {
  return Status::AlreadyExists("cannot commit to ", Printable(table_.path, 1000), ": ", reason,
                               "; none of these rows were stored, so write them again");
}

Result<int64_t> Committer::TimeOfNext() const {
  const int64_t now = table_.store->Now();
  if (!state_ || !HasCommitTimes(*state_)) return now;
  ARROW_ASSIGN_OR_RAISE(const Actions last,
                        ReadActions(FileOf(state_->table.version), WithoutLimits(run_)));
  return std::max(now, std::min(last.committed_at.value_or(0), kMaxInt64 - 1) + 1);
}

Result<bool> Committer::Attempt(const Commit& commit, int64_t version) {
  ARROW_RETURN_NOT_OK(run_->CheckCancelled());
  const int64_t oldest = table_.store->Now() - kLongestWriteMs;
  if (std::ranges::any_of(commit.added,
                          [&](const DataFile& file) { return file.modified_at < oldest; })) {
    return Status::Invalid("cannot commit to ", Printable(table_.path, 1000),
                           ": this write began over six days ago, so a vacuum may delete its "
                           "files; write the rows again");
  }
  if (!state_ && table_.is_local()) ARROW_RETURN_NOT_OK(local::CreateFolders(table_.path));
  ARROW_ASSIGN_OR_RAISE(const int64_t time, TimeOfNext());
  const std::string text = commit.ToJson(state(), time);
  return PutOwn(FileOf(version), text, commit.owners);
}

}  // namespace nested_arrow::delta
