#include "folder/commit_log.h"

#include "io/names.h"

namespace nested_arrow {
namespace {

// In the order of LogFile.
constexpr std::string_view kLogEndings[] = {".lock", ".commit", ".placed", ".taken.tmp",
                                            ".removed.tmp"};

}  // namespace

std::string LogFileName(const std::string& id, LogFile file) {
  return JoinPath(kLogFolder, id).append(kLogEndings[size_t(file)]);
}

Status CreateLogFile(const Place& folder, const std::string& id, LogFile file,
                     const std::string& content) {
  const Status outcome =
      folder.store->Put(JoinPath(folder.path, LogFileName(id, file)), content, /*replace=*/false);
  return HasErrno(outcome, {EEXIST}) ? Status::OK() : outcome;
}

Status RemoveAttempt(const Place& folder, const std::string& id, bool was_placed) {
  const std::string lock = LogFileName(id, LogFile::kLock),
                    record = LogFileName(id, LogFile::kRecord);
  if (!was_placed) return folder.store->Delete(folder.path, {lock, record});
  // The record must not count again for a moment.
  ARROW_RETURN_NOT_OK(folder.store->Delete(folder.path, {lock}));
  return folder.store->Delete(folder.path, {record, LogFileName(id, LogFile::kPlaced)});
}

std::string Attempt::lock_stamp() const {
  const auto& lock = (*this)[LogFile::kLock];
  return lock ? lock->version + " " + std::to_string(lock->modified) : "";
}

CommitLog::CommitLog(Place folder, const std::vector<Entry>& entries) : folder_(std::move(folder)) {
  for (const Entry& entry : entries) {
    const std::string& name = entry.name;
    for (size_t kind = 0; kind < std::size(kLogEndings); ++kind) {
      if (!entry.is_file() || !name.ends_with(kLogEndings[kind])) continue;
      attempts_[name.substr(0, name.size() - kLogEndings[kind].size())][LogFile(kind)] = entry;
    }
  }
}

Result<CommitLog> CommitLog::List(const Place& folder) {
  ARROW_ASSIGN_OR_RAISE(const auto entries, (folder / kLogFolder).List());
  return CommitLog(folder, entries);
}

Attempt CommitLog::Find(const std::string& id) const {
  const auto found = attempts_.find(id);
  return found == attempts_.end() ? Attempt() : found->second;
}

Result<std::optional<CommitRecord>> CommitLog::ReadRecord(const std::string& id) {
  const std::optional<Entry> listed = Find(id)[LogFile::kRecord];
  auto record =
      CommitRecord::Read(folder_ / LogFileName(id, LogFile::kRecord), listed ? &*listed : nullptr);
  if (record.status().IsCancelled()) return record;
  // Only a listing tells whether a failure was for a record that has gone, since that may be a 403.
  ARROW_ASSIGN_OR_RAISE(*this, List(folder_));
  if (!Find(id).is_recorded() || HasErrno(record.status(), {ENOENT, ESTALE})) return std::nullopt;
  if (!record.ok() || !*record) return record;
  const std::string& stamp = (*record)->lock_stamp;
  if (stamp.empty() || stamp == Find(id).lock_stamp()) return record;
  // Another client of the store may spell the stamp otherwise, so the hidden files decide.
  Tree tree(folder_.store);
  for (const FileMove& file : (*record)->add) {
    ARROW_ASSIGN_OR_RAISE(const Entry* staged, tree.FindFile(JoinPath(folder_.path, file.from)));
    if (staged) return record;
  }
  return CommitRecord();
}

Result<std::map<std::string, FileMove>> CommitLog::NotedFiles(LogFile kind) const {
  std::map<std::string, FileMove> files;
  for (const auto& [id, attempt] : attempts_) {
    if (!attempt[kind]) continue;
    const auto note = CommitRecord::Read(folder_ / LogFileName(id, kind), &*attempt[kind]);
    if (HasErrno(note.status(), {ENOENT, ESTALE})) continue;
    ARROW_RETURN_NOT_OK(note);
    if (!*note) continue;
    for (const FileMove& file : (*note)->add) files[file.to] = file;
  }
  return files;
}

Result<std::vector<std::string>> CommitLog::LateCopies(Tree& tree) const {
  ARROW_ASSIGN_OR_RAISE(const auto noted, NotedFiles(LogFile::kRemoved));
  std::vector<std::string> names;
  for (const auto& [name, copy] : noted) {
    ARROW_ASSIGN_OR_RAISE(const Entry* file, tree.FindFile(JoinPath(folder_.path, name)));
    if (file && file->size == copy.size) names.push_back(name);
  }
  return names;
}

}  // namespace nested_arrow
