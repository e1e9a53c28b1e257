#include "folder/progress.h"

#include <arrow/util/io_util.h>

#include "io/names.h"

namespace nested_arrow {
namespace {

Result<bool> IsLost(const Place& folder, const FileMove& file, Tree& tree) {
  ARROW_ASSIGN_OR_RAISE(const Entry* staged, tree.FindFile(JoinPath(folder.path, file.from)));
  if (staged) return false;
  const auto is_placed = [&](Tree& known) {
    return known.FindFile(JoinPath(folder.path, file.to)).Map([&](const Entry* placed) {
      return placed && placed->size == file.size;
    });
  };
  ARROW_ASSIGN_OR_RAISE(bool found, is_placed(tree));
  // Its place may have been listed before it was moved there.
  if (Tree later(folder.store); !found) ARROW_RETURN_NOT_OK(is_placed(later).Value(&found));
  return !found;
}

Result<bool> HasOldFiles(const Place& folder, const CommitRecord& record, Tree& tree) {
  if (!record.can_be_undone()) return false;
  for (const std::string& name : record.remove) {
    ARROW_ASSIGN_OR_RAISE(const Entry* old, tree.FindFile(JoinPath(folder.path, name)));
    if (!old && name != kSuccessMarker) return false;
  }
  return true;
}

// As when its requests arrive again long after later commits.
Result<bool> HasLeftNoFile(const Place& folder, const CommitRecord& record, Tree& tree) {
  std::vector<std::string> names = record.remove;
  std::erase(names, kSuccessMarker);
  for (const FileMove& file : record.add) names.insert(names.end(), {file.from, file.to});
  for (const std::string& name : names) {
    ARROW_ASSIGN_OR_RAISE(const Entry* file, tree.FindFile(JoinPath(folder.path, name)));
    if (file) return false;
  }
  return true;
}

}  // namespace

Result<bool> CanFinish(const Place& folder, const CommitRecord& record, Tree& tree) {
  for (const FileMove& file : record.add) {
    ARROW_ASSIGN_OR_RAISE(const bool is_lost, IsLost(folder, file, tree));
    if (!is_lost) continue;
    ARROW_ASSIGN_OR_RAISE(const bool has_old_files, HasOldFiles(folder, record, tree));
    ARROW_ASSIGN_OR_RAISE(const bool is_spent,
                          has_old_files ? false : HasLeftNoFile(folder, record, tree));
    if (has_old_files || is_spent) return false;
    return arrow::internal::IOErrorFromErrno(
        ESTALE, "cannot finish the commit in '", folder.path, "': the hidden copy of '", file.to,
        "' is gone; remove what starts with .nested-arrow- there, and write those rows again");
  }
  return true;
}

}  // namespace nested_arrow
