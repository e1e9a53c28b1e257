#include "dataset/earlier_output.h"

#include <arrow/util/io_util.h>

#include "base/text.h"
#include "dataset/part_names.h"
#include "dataset/shard_folder.h"
#include "dataset/unread_files.h"
#include "formats/lance/container/manifest.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

bool IsAmong(std::string_view text, std::initializer_list<std::string_view> all) {
  return std::ranges::count(all, text) > 0;
}

// What holds no data, and what copying or browsing an output leaves in it.
bool IsIncidental(std::string_view name) {
  return IsAmong(name, {kSuccessMarker, ".DS_Store"}) || name.ends_with("_$folder$") ||
         (name.starts_with('.') && name.ends_with(".crc")) || name.starts_with(kPendingStart) ||
         IsShardReceipt(name) || IsBystander(name);
}

template <typename... Reason>
Status RefuseToReplace(const std::string& path, Reason&&... reason) {
  return arrow::internal::IOErrorFromErrno(EEXIST, "cannot replace '", path, "': ", reason...,
                                           "; write to another folder, or remove this one first");
}

Status RefuseStranger(const std::string& path, const std::string& entry) {
  return RefuseToReplace(path, "it holds ", Quoted(entry),
                         ", which is not part of an earlier output of nested-arrow");
}

// A lone writer always leaves _SUCCESS. pyarrow, which names its files alike, never does.
Status CheckHoldsOnlyParts(const Place& folder) {
  ARROW_ASSIGN_OR_RAISE(const auto top, folder.List());
  const bool has_marker = std::ranges::count(top, kSuccessMarker, &Entry::name) > 0;
  return VisitTree(folder, [&](const std::string& path, const Entry& entry) -> Result<bool> {
    const std::string& name = entry.name;
    if (entry.is_folder() && !entry.is_link && !name.starts_with('.') && ParseFolderName(name))
      return true;
    if (IsIncidental(name)) return false;
    const auto part = entry.is_file() && !entry.is_link ? ParsePartName(name) : std::nullopt;
    if (part && (part->writer != PartName::Writer::kLone || part->has_token || has_marker))
      return false;
    return RefuseStranger(folder.path, path);
  });
}

Status CheckHoldsOnlyDataset(const Place& folder) {
  ARROW_ASSIGN_OR_RAISE(const auto manifest, lance::FindLatestManifest(folder));
  if (!manifest) return RefuseToReplace(folder.path, "it is not a Lance dataset");
  ARROW_ASSIGN_OR_RAISE(const auto entries, folder.List());
  for (const Entry& entry : entries) {
    const bool belongs =
        IsAmong(entry.name, {"data", "tree", "_versions", "_transactions", "_deletions", "_indices",
                             "_refs", "_mem_wal", "_latest.manifest"});
    if (!belongs && !IsIncidental(entry.name)) return RefuseStranger(folder.path, entry.name);
  }
  // A data file's blobs are in a folder of the same name. Lance stages files as .tmpXXXXXX.
  ARROW_ASSIGN_OR_RAISE(const auto data, (folder / "data").List());
  std::set<std::string> names;
  for (const Entry& entry : data) names.insert(entry.name);
  for (const std::string& name : names) {
    const bool belongs =
        name.ends_with(".lance") || name.starts_with(".tmp") || names.contains(name + ".lance");
    if (!belongs && !IsIncidental(name)) return RefuseStranger(folder.path, "data/" + name);
  }
  return Status::OK();
}

// In a bucket, a folder that has only the marks of folders holds nothing.
Result<bool> HasContent(const Place& folder) {
  bool found = false;
  ARROW_RETURN_NOT_OK(VisitTree(folder, [&](const std::string&, const Entry& entry) {
    if (IsBystander(entry.name)) return false;
    found |= !entry.is_folder() || folder.is_local();
    return !found;
  }));
  return found;
}

}  // namespace

Result<bool> IsFileInTheWay(const Place& folder) {
  const auto entry = Place{folder.store, Trimmed(folder.path)}.Examine();
  if (HasErrno(entry.status(), {ENOENT}) ||
      (HasErrno(entry.status(), {EACCES}) && !folder.is_local()))
    return false;
  ARROW_RETURN_NOT_OK(entry);
  // In a bucket, some tools mark a folder with an empty file of its name.
  return !entry->is_folder() && (entry->size > 0 || folder.is_local());
}

Status WholeFolder::Check() {
  ARROW_ASSIGN_OR_RAISE(replaces_file_, IsFileInTheWay(folder_));
  if (replaces_file_ && !replace_) return AlreadyExists(folder_.path);
  // This only spares a job that would be refused, and another's commit may tear what it sees.
  const auto look = [&] {
    return CheckContent({std::make_shared<View>(folder_.store), folder_.path});
  };
  const Status first = look();
  if (!replace_ || !HasErrno(first, {EEXIST, ESTALE})) return first;
  return look() == first ? first : Status::OK();
}

Status WholeFolder::CheckContent(const Place& current) const {
  ARROW_ASSIGN_OR_RAISE(const bool has_content, HasContent(current));
  if (!has_content) return Status::OK();
  ARROW_RETURN_NOT_OK(kind_ == Kind::kLanceDataset ? CheckHoldsOnlyDataset(current)
                      : replace_                   ? CheckHoldsOnlyParts(current)
                                                   : Status::OK());
  return replace_ ? Status::OK() : AlreadyExists(folder_.path);
}

Status WholeFolder::Commit(
    Transaction& transaction, const std::vector<SnapshotPtr>& inputs,
    const std::function<Status(const FolderState&, Change&)>& add_markers) const {
  ARROW_RETURN_NOT_OK(transaction.Commit([&](const FolderState& state) -> Result<Change> {
    ARROW_RETURN_NOT_OK(CheckContent(state.folder));
    ARROW_ASSIGN_OR_RAISE(const auto old, FilesUnder(state.folder));
    ARROW_RETURN_NOT_OK(CheckIsAsRead(state.folder, {""}, old, inputs));
    Change change{.emptied = {""}, .replaces_file = replaces_file_};
    for (const Entry& file : old) change.remove.push_back(file.name);
    ARROW_RETURN_NOT_OK(add_markers(state, change));
    return change;
  }));
  if (!replaces_file_ || folder_.is_local()) return Status::OK();
  const auto [above, name] = SplitPath(Trimmed(folder_.path));
  const Status outcome = folder_.store->Delete(above.empty() ? "." : above, {name});
  if (outcome.ok()) return outcome;
  return outcome.WithMessage(
      "the folder '", folder_.path,
      "' is written, but the file of that name still hides it: ", outcome.message());
}

}  // namespace nested_arrow
