#include "folder/applier.h"

#include <set>

#include "folder/progress.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

// A note has the form of a record that adds those files.
std::string NoteOf(const std::vector<FileMove>& files) {
  return CommitRecord{.add = files}.ToJson();
}

// Whether the commit would seem void, and take other files with it, if one of its files were
// deleted while its record is left.
bool NeedsProof(const CommitRecord& record) { return record.add.size() + record.remove.size() > 1; }

Status FinishForAnother(const Place& folder, const std::string& id, const CommitRecord& record,
                        const CommitLog& log, bool is_dead) {
  const Applier applier(folder, id, record, is_dead);
  if (log.Find(id).is_placed()) return applier.Close();
  Tree tree(folder.store);
  ARROW_ASSIGN_OR_RAISE(bool can_finish, CanFinish(folder, record, tree));
  if (!can_finish) {
    // A later commit may have removed its files, if it has ended meanwhile.
    ARROW_ASSIGN_OR_RAISE(const CommitLog now, CommitLog::List(folder));
    if (log.Find(id).has_lock() && now.Find(id).is_over()) return Status::OK();
    return applier.Undo();
  }
  if (!is_dead) ARROW_RETURN_NOT_OK(CreateLogFile(folder, id, LogFile::kTaken, NoteOf(record.add)));
  std::vector<FileMove> waiting;
  for (const FileMove& file : record.add) {
    ARROW_ASSIGN_OR_RAISE(const Entry* staged, tree.FindFile(JoinPath(folder.path, file.from)));
    if (staged) waiting.push_back(file);
  }
  ARROW_ASSIGN_OR_RAISE(const bool found_all, applier.PlaceFiles(waiting));
  if (Tree later(folder.store); !found_all)
    ARROW_RETURN_NOT_OK(CanFinish(folder, record, later).Value(&can_finish));
  // The next look at the log finds what is left to do.
  if (!can_finish) return applier.RestoreMarker();
  ARROW_RETURN_NOT_OK(applier.Complete(log));
  return applier.Close();
}

}  // namespace

bool Applier::RemovesMarker() const { return std::ranges::count(record_.remove, kSuccessMarker); }

Result<bool> Applier::PlaceFiles(const std::vector<FileMove>& files) const {
  if (RemovesMarker())
    ARROW_RETURN_NOT_OK(folder_.store->Delete(folder_.path, {std::string(kSuccessMarker)}));
  return files.empty() ? true : folder_.store->Move(folder_.path, files);
}

Status Applier::PutMarkers(bool success) const {
  for (const auto& [name, content] : record_.markers) {
    if ((name == kSuccessMarker) != success) continue;
    ARROW_RETURN_NOT_OK(folder_.store->Put(JoinPath(folder_.path, name), content, true));
  }
  return Status::OK();
}

Status Applier::RestoreMarker() const {
  return RemovesMarker() ? PutMarkers(/*success=*/true) : Status::OK();
}

Status Applier::NoteRemoved(const std::vector<FileMove>& files) const {
  if (files.empty()) return Status::OK();
  return CreateLogFile(folder_, id_, LogFile::kRemoved, NoteOf(files));
}

Status Applier::Complete(const CommitLog& log) const {
  ARROW_RETURN_NOT_OK(PutMarkers(/*success=*/false));
  std::vector<std::string> old = record_.remove;
  std::erase(old, kSuccessMarker);
  if (!old.empty()) {
    ARROW_ASSIGN_OR_RAISE(const auto being_copied, log.NotedFiles(LogFile::kTaken));
    std::vector<FileMove> may_return;
    for (const std::string& name : old) {
      if (being_copied.contains(name)) may_return.push_back(being_copied.at(name));
    }
    ARROW_RETURN_NOT_OK(NoteRemoved(may_return));
    ARROW_RETURN_NOT_OK(folder_.store->Delete(folder_.path, old));
  }
  return PutMarkers(/*success=*/true);
}

Status Applier::Undo() const {
  const StorePtr& store = folder_.store;
  if (!record_.overwrites) {
    if (!is_alone_) ARROW_RETURN_NOT_OK(NoteRemoved(record_.add));
    std::vector<std::string> names;
    for (const FileMove& file : record_.add) names.push_back(file.to);
    ARROW_RETURN_NOT_OK(store->Delete(folder_.path, names));
  }
  // One with content would vouch for the files that are gone.
  const auto is_plain = [](const Marker& marker) {
    return marker.name == kSuccessMarker && marker.content.empty();
  };
  if (std::ranges::any_of(record_.markers, is_plain)) ARROW_RETURN_NOT_OK(RestoreMarker());
  if (!is_alone_)
    ARROW_RETURN_NOT_OK(
        store->Put(JoinPath(folder_.path, LogFileName(id_, LogFile::kTaken)), "", true));
  ARROW_RETURN_NOT_OK(RemoveHidden());
  return RemoveAttempt(folder_, id_);
}

// While the hidden files are there, a late copy could still succeed. So they go before the lock.
Status Applier::Close() const {
  if (NeedsProof(record_)) ARROW_RETURN_NOT_OK(CreateLogFile(folder_, id_, LogFile::kPlaced, ""));
  ARROW_RETURN_NOT_OK(RemoveHidden());
  return RemoveAttempt(folder_, id_, NeedsProof(record_));
}

Status Applier::RemoveHidden() const {
  std::set<std::string> staged;
  for (const FileMove& file : record_.add) staged.insert(file.from.substr(0, file.from.find('/')));
  const Status outcome = folder_.store->Delete(folder_.path, {staged.begin(), staged.end()});
  // Local ones are renamed and not copied, so those that are left can do no harm.
  return folder_.is_local() ? Status::OK() : outcome;
}

Status TakeOver(const Place& folder, const std::string& id, bool is_dead) {
  ARROW_RETURN_NOT_OK(CreateLogFile(folder, id, LogFile::kRecord, ""));
  ARROW_ASSIGN_OR_RAISE(CommitLog log, CommitLog::List(folder));
  if (log.Find(id).is_recorded()) {
    ARROW_ASSIGN_OR_RAISE(const auto record, log.ReadRecord(id));
    if (!record) return Status::OK();
    const Status outcome = FinishForAnother(folder, id, *record, log, is_dead);
    if (outcome.ok() || outcome.IsCancelled()) return outcome;
    // Another writer may have been faster, and have taken away what this one needed.
    ARROW_ASSIGN_OR_RAISE(log, CommitLog::List(folder));
    if (!log.Find(id).has_lock()) return Applier(folder, id, *record, false).RestoreMarker();
    return outcome.WithMessage("another writer's commit in '", folder.path,
                               "' must be finished first: ", outcome.message());
  }
  // A listing that misses the record proves nothing, but one that shows it empty does.
  const Attempt attempt = log.Find(id);
  if (attempt.is_live() || !attempt.has_lock()) return Status::OK();
  if (!is_dead) ARROW_RETURN_NOT_OK(CreateLogFile(folder, id, LogFile::kTaken, ""));
  return RemoveAttempt(folder, id);
}

Status FinishVersion2Commit(const Place& folder) {
  ARROW_ASSIGN_OR_RAISE(const auto record, CommitRecord::Read(folder / kVersion2Record, nullptr));
  if (record) {
    ARROW_RETURN_NOT_OK(FinishForAnother(folder, NewToken(folder.store->Now()), *record,
                                         CommitLog(folder, {}), record->add.empty()));
  }
  return folder.store->Delete(folder.path, {std::string(kVersion2Record)});
}

}  // namespace nested_arrow
