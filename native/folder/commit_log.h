// The hidden folder through which the writers of a folder take turns. It is gone while none is at
// work. Each attempt to commit has files of its own there, and no name is ever used again, so a
// request that arrives late meets nothing of another attempt's.
//
//   ID.lock         The attempt wants the folder, and has it once it sees no other lock.
//   ID.commit       Its record, which can be created only once. A writer that takes the folder over
//                   tries to create it empty, and so either stops the attempt or finds it
//                   committed.
//   ID.placed       Says that the record has been carried out, before its hidden files are removed.
//                   A commit of one file needs none.
//   ID.taken.tmp    Left by a takeover: empty, or the files that a slow one may still be copying.
//   ID.removed.tmp  Those of such files that a later commit removed. If one comes back, it is not
//                   data.
//
// A record counts only while its lock is there. So none of this needs more of a store than a create
// that fails if the file exists, and clocks only decide how long a writer waits.
#pragma once

#include "folder/record.h"
#include "folder/tree.h"

namespace nested_arrow {

enum class LogFile { kLock, kRecord, kPlaced, kTaken, kRemoved };

// Its path from the folder that is written to.
std::string LogFileName(const std::string& id, LogFile file);

// One that exists stays as it is, which is no failure. A listing tells which it was.
Status CreateLogFile(const Place& folder, const std::string& id, LogFile file,
                     const std::string& content);
// All but its notes. `was_placed` says that it may have the file for that.
Status RemoveAttempt(const Place& folder, const std::string& id, bool was_placed = false);

class Attempt {
 public:
  const std::optional<Entry>& operator[](LogFile file) const { return files_[size_t(file)]; }
  std::optional<Entry>& operator[](LogFile file) { return files_[size_t(file)]; }

  bool has_lock() const { return (*this)[LogFile::kLock].has_value(); }
  // Whether it may still commit.
  bool is_live() const {
    return has_lock() && !IsEmpty(LogFile::kRecord) && !IsEmpty(LogFile::kTaken);
  }
  // Whether it has committed, and still has its lock.
  bool is_recorded() const { return is_live() && (*this)[LogFile::kRecord]; }
  bool is_placed() const { return (*this)[LogFile::kPlaced].has_value(); }
  // Whether nothing is left to do for it but to remove its files.
  bool is_over() const { return !has_lock() || is_placed(); }
  // It differs for a lock that was removed, and that a repeated request has made again.
  std::string lock_stamp() const;
  // Whether it has committed, and another writer has begun to finish it.
  bool was_helped() const { return (*this)[LogFile::kTaken] && !IsEmpty(LogFile::kTaken); }

 private:
  bool IsEmpty(LogFile file) const { return (*this)[file] && (*this)[file]->size == 0; }

  std::array<std::optional<Entry>, 5> files_;
};

class CommitLog {
 public:
  // `entries` are those of the log of `folder`.
  CommitLog(Place folder, const std::vector<Entry>& entries);
  static Result<CommitLog> List(const Place& folder);

  // In the order of their starts.
  const std::map<std::string, Attempt>& attempts() const { return attempts_; }
  // One with no files if it is unknown.
  Attempt Find(const std::string& id) const;

  // The record of an attempt, if it counts after it has been read. This is then listed anew.
  // One that has come back with its lock, after its commit, changes nothing.
  Result<std::optional<CommitRecord>> ReadRecord(const std::string& id);
  // The files that the notes of one kind name, by those names.
  Result<std::map<std::string, FileMove>> NotedFiles(LogFile kind) const;
  // Those that a commit has removed, and that have come back.
  Result<std::vector<std::string>> LateCopies(Tree& tree) const;

 private:
  Place folder_;
  std::map<std::string, Attempt> attempts_;
};

}  // namespace nested_arrow
