#include "io/staging.h"

#include <random>

#include "base/shared_work.h"
#include "platform/files.h"

namespace nested_arrow {
namespace {

constexpr std::string_view kStagingEnding = ".tmp";
constexpr size_t kStagingDigits = 16;

}  // namespace

bool IsBystander(std::string_view name) {
  if (name == "lost+found") return true;
  if (!name.starts_with('.') || !name.ends_with(kStagingEnding)) return false;
  name.remove_suffix(kStagingEnding.size());
  return name.size() - name.find_last_not_of("0123456789abcdef") == kStagingDigits + 1;
}

namespace staging {

fs::path StagingName(const fs::path& destination) {
  constexpr size_t kMaxNameBytes = 100;
  std::random_device random;
  char digits[kStagingDigits + 1];
  std::snprintf(digits, sizeof(digits), "%08x%08x", random(), random());
  return "." + destination.filename().string().substr(0, kMaxNameBytes) + "." + digits +
         std::string(kStagingEnding);
}

fs::path FollowLinks(fs::path path) {
  constexpr int kMaxLinks = 40;
  std::error_code error;
  if (!path.has_filename()) path = path.parent_path();
  for (int i = 0; i < kMaxLinks && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
    if (!path.has_filename()) path = path.parent_path();
  }
  return path;
}

std::error_code Rename(const fs::path& from, const fs::path& to) {
  std::error_code error;
  fs::rename(from, to, error);
  return error;
}

Status Outcome(std::error_code error, const char* action, const std::string& path) {
  return error ? SystemError(error.value(), action, path) : Status::OK();
}

Status CreateFolders(const std::string& path) {
  std::error_code error;
  fs::create_directories(path, error);
  return Outcome(error, "create", path);
}

Result<std::vector<std::string>> DataThenMarkers(const std::string& folder) {
  ARROW_ASSIGN_OR_RAISE(auto names, NamesIn(folder));
  std::erase_if(names, IsBystander);
  std::ranges::stable_partition(
      names, [](auto& name) { return !name.starts_with('_') || name.find('=') != name.npos; });
  return names;
}

Status SyncFolders(const std::vector<fs::path>& folders) {
  constexpr size_t kSyncsAtOnce = 16;
  return SideBySide(folders.size(), kSyncsAtOnce, [&](size_t i) { return SyncFolder(folders[i]); });
}

Status SyncFoldersBelow(const fs::path& top) {
  std::vector<fs::path> folders;
  for (const auto& entry : fs::recursive_directory_iterator(top)) {
    if (entry.is_directory()) folders.push_back(entry.path());
  }
  return SyncFolders(folders);
}

}  // namespace staging
}  // namespace nested_arrow
