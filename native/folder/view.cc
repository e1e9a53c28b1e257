#include "folder/view.h"

#include "folder/pinned.h"
#include "folder/progress.h"
#include "io/names.h"
#include "platform/files.h"

namespace nested_arrow {
namespace {

Status VisitBelow(const Place& folder, const std::string& start,
                  const std::function<Result<bool>(const std::string&, const Entry&)>& visit) {
  ARROW_ASSIGN_OR_RAISE(const auto entries, folder.List());
  for (const Entry& entry : entries) {
    ARROW_ASSIGN_OR_RAISE(const bool enters, visit(start + entry.name, entry));
    if (enters && entry.is_folder())
      ARROW_RETURN_NOT_OK(VisitBelow(folder / entry.name, start + entry.name + "/", visit));
  }
  return Status::OK();
}

// One that holds only a write in progress does not exist yet.
bool HoldsSomething(const Tree::Folder& folder) {
  const auto counts = [](const auto& entry) {
    return entry.first.empty() || !IsBystander(entry.first);
  };
  return std::ranges::any_of(folder.files, counts) || std::ranges::any_of(folder.folders, counts);
}

}  // namespace

bool IsHiveFolder(const std::string& path) {
  const auto [above, name] = SplitPath(path);
  return !above.empty() && name.find('=') != name.npos;
}

std::vector<std::string> UpToTable(std::string folder) {
  std::vector<std::string> folders{std::move(folder)};
  while (IsHiveFolder(folders.back())) folders.push_back(SplitPath(folders.back()).first);
  return folders;
}

Status View::ReadCommitsFirst(const std::string& given) {
  std::lock_guard lock(mutex_);
  for (const std::string& folder : UpToTable(Trimmed(given))) {
    // A reader may be allowed one partition and nothing above it. Where the folder itself is
    // listed, that shows whether these failures hid anything.
    for (const Status& outcome : {ReadLog(folder), ReadVersion2Record(folder)}) {
      if (!HasErrno(outcome, {EACCES, ENOTDIR, ENOENT})) ARROW_RETURN_NOT_OK(outcome);
    }
  }
  return Status::OK();
}

Status View::WillList(const std::vector<std::string>& folders) {
  std::lock_guard lock(mutex_);
  return tree_.ListAll(folders);
}

Status View::ReadLog(const std::string& folder) {
  const std::string path = JoinPath(folder, kLogFolder);
  if (applied_.contains(path)) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(const auto listed, tree_.List(path));
  std::vector<Entry> entries;
  for (const auto& [name, entry] : listed->files) entries.push_back(entry);
  CommitLog log({store_, folder}, entries);
  ARROW_ASSIGN_OR_RAISE(const auto late_copies, log.LateCopies(tree_));
  for (const std::string& name : late_copies) removed_.insert(JoinPath(folder, name));
  for (const auto& [id, attempt] : std::map(log.attempts())) {
    if (attempt.has_lock() && IsHiveFolder(folder)) locked_.insert(folder);
    if (!attempt.is_recorded() || attempt.is_placed()) continue;
    ARROW_ASSIGN_OR_RAISE(const auto record, log.ReadRecord(id));
    if (record) ARROW_RETURN_NOT_OK(Apply(folder, *record));
    is_settled_ &= record.has_value();
  }
  applied_.insert(path);
  return Status::OK();
}

Status View::ReadVersion2Record(const std::string& folder) {
  const std::string path = JoinPath(folder, kVersion2Record);
  if (applied_.contains(path)) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(const auto record, CommitRecord::Read({store_, path}, nullptr));
  if (record) ARROW_RETURN_NOT_OK(Apply(folder, *record));
  applied_.insert(path);
  return Status::OK();
}

Status View::Apply(const std::string& folder, const CommitRecord& record) {
  ARROW_ASSIGN_OR_RAISE(const bool can_finish, CanFinish({store_, folder}, record, tree_));
  if (!can_finish) {
    if (record.overwrites) return Status::OK();
    for (const FileMove& file : record.add) removed_.insert(JoinPath(folder, file.to));
    return Status::OK();
  }
  for (const std::string& name : record.remove) removed_.insert(JoinPath(folder, name));
  for (const FileMove& file : record.add) {
    const std::string path = JoinPath(folder, file.from);
    ARROW_ASSIGN_OR_RAISE(const Entry* staged, tree_.FindFile(path));
    ARROW_ASSIGN_OR_RAISE(const Entry* placed, tree_.FindFile(JoinPath(folder, file.to)));
    is_settled_ &= staged || placed;
    if (!staged) continue;
    Entry entry = *staged;
    entry.staged = path;
    Add(folder, file.to, std::move(entry));
  }
  for (const auto& [name, content] : record.markers) {
    markers_[JoinPath(folder, name)] = content;
    Add(folder, name, {.kind = Entry::Kind::kFile, .size = std::ssize(content)});
  }
  return Status::OK();
}

void View::Add(const std::string& top, const std::string& name, Entry file) {
  auto [folder, last] = SplitPath(JoinPath(top, name));
  file.name = last;
  added_[folder].files[last] = std::move(file);
  while (folder.size() > top.size()) {
    std::tie(folder, last) = SplitPath(folder);
    added_[folder].folders[last] = {.name = last, .kind = Entry::Kind::kFolder};
  }
}

Result<Tree::Folder> View::Merged(const std::string& path) {
  ARROW_ASSIGN_OR_RAISE(const Tree::Folder* listed, tree_.List(path));
  if (listed->folders.contains(std::string(kLogFolder))) ARROW_RETURN_NOT_OK(ReadLog(path));
  if (listed->files.contains(std::string(kVersion2Record))) {
    const Status outcome = ReadVersion2Record(path);
    is_settled_ &= outcome.ok();
    if (!HasErrno(outcome, {ENOENT})) ARROW_RETURN_NOT_OK(outcome);
  }
  Tree::Folder folder = *listed;
  if (!removed_.empty()) {
    std::erase_if(folder.files,
                  [&](const auto& file) { return removed_.contains(JoinPath(path, file.first)); });
  }
  if (const auto added = added_.find(path); added != added_.end()) {
    for (const auto& [name, file] : added->second.files) folder.files[name] = file;
    folder.folders.insert(added->second.folders.begin(), added->second.folders.end());
  }
  return folder;
}

Result<Listing> View::List(const std::string& path) {
  std::lock_guard lock(mutex_);
  ARROW_ASSIGN_OR_RAISE(Tree::Folder folder, Merged(Trimmed(path)));
  Listing listing;
  for (auto& [name, entry] : folder.files) listing.entries.push_back(std::move(entry));
  for (auto& [name, entry] : folder.folders) listing.entries.push_back(std::move(entry));
  std::ranges::stable_sort(listing.entries, NaturallyBefore, &Entry::name);
  return listing;
}

Result<Entry> View::Examine(const std::string& given) {
  const std::string path = Trimmed(given);
  std::lock_guard lock(mutex_);
  if (store_->IsLocal(path) && !added_.contains(path)) return store_->Examine(given);
  ARROW_ASSIGN_OR_RAISE(const Tree::Folder folder, Merged(path));
  if (!HoldsSomething(folder)) return SystemError(ENOENT, "open", given);
  return Entry{.kind = Entry::Kind::kFolder};
}

Result<ByteSourcePtr> View::Open(const std::string& path, const Entry*) {
  std::unique_lock lock(mutex_);
  if (const auto marker = markers_.find(path); marker != markers_.end())
    return MemoryBytes(arrow::Buffer::FromString(marker->second));
  const auto [above, name] = SplitPath(path);
  const auto added = added_.find(above);
  std::optional<Entry> listed;
  const Tree::Folder* committed = added == added_.end() ? nullptr : &added->second;
  for (const Tree::Folder* folder : {tree_.Known(above), committed}) {
    if (folder && folder->files.contains(name)) listed = folder->files.at(name);
  }
  lock.unlock();
  // A table's log may name a file that is newer than the listing.
  return listed ? OpenVersion({store_, path}, *listed) : store_->Open(path, nullptr);
}

Status VisitTree(const Place& folder,
                 const std::function<Result<bool>(const std::string&, const Entry&)>& visit) {
  return VisitBelow(folder, "", visit);
}

Result<std::vector<Entry>> FilesUnder(const Place& folder) {
  std::vector<Entry> files;
  ARROW_RETURN_NOT_OK(VisitTree(folder, [&](const std::string& name, const Entry& entry) {
    // The mark of a folder goes with the folder.
    if (entry.name.empty() ? name.empty() : IsBystander(entry.name)) return false;
    if (entry.is_folder() && !entry.is_link) return true;
    files.push_back(entry);
    files.back().name = name;
    return false;
  }));
  return files;
}

}  // namespace nested_arrow
