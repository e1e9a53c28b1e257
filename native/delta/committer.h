// A commit is the making of the next file of the log, if that is absent. A writer that finds it
// there reads what has been committed meanwhile, and tries again with the same data files.
#pragma once

#include "delta/commit.h"
#include "io/names.h"

namespace nested_arrow::delta {

// A vacuum spares a file that no version names for a week. So none is committed that is nearly as
// old.
inline constexpr int64_t kLongestWriteMs = kWeekMs - 24 * kHourMs;

class Committer {
 public:
  Committer(Place table, RunContextPtr run) : table_(std::move(table)), run_(std::move(run)) {}

  // Reads what it does not know of the log. A table that is no longer the same one is a conflict.
  Status CatchUp();
  // As of the last CatchUp. Null if there is no log.
  const TableState* state() const { return state_ ? &*state_ : nullptr; }
  // The same, or that of its own commit.
  std::optional<int64_t> version() const { return version_; }

  // Calls `prepare` for each attempt, having caught up. It gives nothing if no commit is needed.
  Status Run(const std::function<Result<std::optional<Commit>>()>& prepare);

  Status Conflict(const std::string& reason) const;

 private:
  Place FileOf(int64_t version) const;
  Status ReadLog();
  Status ReadNewCommits();
  Result<int64_t> TimeOfNext() const;
  // False if another writer has that version.
  Result<bool> Attempt(const Commit& commit, int64_t version);

  const Place table_;
  const RunContextPtr run_;
  std::unique_ptr<LogReplay> replay_;
  std::optional<TableState> state_;
  std::optional<int64_t> version_;
  // The store's version of the last commit's file, by which the log is known to be the same. May be
  // empty.
  std::string stamp_;
};

}  // namespace nested_arrow::delta
