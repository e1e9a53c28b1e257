#include "folder/leftovers.h"

#include "io/names.h"

namespace nested_arrow {
namespace {

// Also the hidden ones. Each is named by its path from the folder.
Result<std::vector<Entry>> AllFilesUnder(const std::string& folder, Tree& tree) {
  ARROW_ASSIGN_OR_RAISE(const Tree::Folder* listed, tree.List(folder));
  std::vector<Entry> files;
  for (const auto& [name, file] : listed->files) files.push_back(file);
  for (const auto& [name, entry] : listed->folders) {
    if (entry.is_link) continue;
    ARROW_ASSIGN_OR_RAISE(auto inner, AllFilesUnder(JoinPath(folder, name), tree));
    for (Entry& file : inner) files.emplace_back(std::move(file)).name.insert(0, name + "/");
  }
  return files;
}

class Leftovers {
 public:
  Leftovers(const Place& folder, Tree& tree) : folder_(folder), tree_(tree) {}

  Status RemoveLateCopies(const CommitLog& log) {
    ARROW_ASSIGN_OR_RAISE(names_, log.LateCopies(tree_));
    return Remove();
  }

  Status AddFromLog(const CommitLog& log) {
    std::optional<CommitLog> later;
    for (const auto& [id, attempt] : log.attempts()) {
      if (attempt.has_lock()) continue;
      for (const LogFile note : {LogFile::kTaken, LogFile::kRemoved}) {
        if (attempt[note] && IsOld(*attempt[note])) names_.push_back(LogFileName(id, note));
      }
      if (!attempt[LogFile::kRecord] && !attempt.is_placed()) continue;
      // A lock is made before its record, so only a listing that began after that proves it gone.
      if (!later) ARROW_RETURN_NOT_OK(CommitLog::List(folder_).Value(&later));
      if (later->Find(id).has_lock()) continue;
      for (const LogFile file : {LogFile::kRecord, LogFile::kPlaced})
        names_.push_back(LogFileName(id, file));
    }
    return Status::OK();
  }

  Status AddHidden(const std::string& own_token, const FolderLock& lock) {
    ARROW_ASSIGN_OR_RAISE(const Tree::Folder* top, tree_.List(folder_.path));
    for (const auto* entries : {&top->files, &top->folders}) {
      for (const auto& [name, entry] : *entries) {
        if (name.starts_with(kPendingStart) && entry.is_folder())
          ARROW_RETURN_NOT_OK(AddIfOld(name));
        if (!IsTemporary(name) || name.find(own_token) != name.npos) continue;
        if (IsOld(entry) || lock.IsOfDeadWriter(name)) names_.push_back(name);
      }
    }
    if (!folder_.is_local()) return Status::OK();
    // A record is written under a temporary name too.
    ARROW_ASSIGN_OR_RAISE(const Tree::Folder* log, tree_.List(JoinPath(folder_.path, kLogFolder)));
    for (const auto& [name, entry] : log->files) {
      if (IsTemporary(name) && (lock.cannot_be_lost() || IsOld(entry)))
        names_.push_back(JoinPath(kLogFolder, name));
    }
    return Status::OK();
  }

  Status Remove() {
    const auto names = std::exchange(names_, {});
    return names.empty() ? Status::OK() : folder_.store->Delete(folder_.path, names);
  }

 private:
  bool IsOld(const Entry& entry) {
    if (!now_) now_ = folder_.store->Now();
    return IsMonthOld(entry, *now_);
  }

  // A folder goes whole or not at all.
  Status AddIfOld(const std::string& top) {
    ARROW_ASSIGN_OR_RAISE(const auto files, AllFilesUnder(JoinPath(folder_.path, top), tree_));
    if (!std::ranges::all_of(files, [&](const Entry& file) { return IsOld(file); }))
      return Status::OK();
    for (const Entry& file : files) names_.push_back(JoinPath(top, file.name));
    return Status::OK();
  }

  const Place& folder_;
  Tree& tree_;
  std::optional<int64_t> now_;
  std::vector<std::string> names_;
};

}  // namespace

Status RemoveLeftovers(const Place& folder, const std::string& own_token, const FolderLock& lock,
                       const CommitLog& log, Tree& tree) {
  Leftovers leftovers(folder, tree);
  // The copies go before the notes that hide them.
  Status outcome = leftovers.RemoveLateCopies(log);
  if (outcome.ok()) outcome = leftovers.AddFromLog(log);
  if (outcome.ok()) outcome = leftovers.AddHidden(own_token, lock);
  if (outcome.ok()) outcome = leftovers.Remove();
  return outcome.IsCancelled() ? outcome : Status::OK();
}

Status RemoveFolder(const Place& folder) {
  const std::string path = Trimmed(folder.path);
  if (folder.is_local())
    return folder.store->Delete(SplitPath(path).first, {SplitPath(path).second});
  Tree tree(folder.store);
  ARROW_ASSIGN_OR_RAISE(const auto files, AllFilesUnder(path, tree));
  std::vector<std::string> names;
  for (const Entry& file : files) names.push_back(file.name);
  return folder.store->Delete(path, names);
}

}  // namespace nested_arrow
