#include "io/listing.h"

#include <dirent.h>
#include <sys/stat.h>

#include "io/posix.h"

namespace nested_arrow {
namespace {

bool IsSkipped(std::string_view name) {
  constexpr std::string_view kEndings[] = {".crc", ".tmp", "._COPYING_", "_$folder$", "~"};
  if (name.starts_with('.')) return true;
  if (name.find('=') != name.npos) return false;
  return name.starts_with('_') ||
         std::ranges::any_of(kEndings, [&](auto ending) { return name.ends_with(ending); });
}

Result<std::vector<std::string>> NamesIn(const std::string& path) {
  const std::unique_ptr<DIR, int (*)(DIR*)> folder(::opendir(path.c_str()), ::closedir);
  if (!folder) return SystemError("list", path);
  std::vector<std::string> names;
  for (const dirent* entry; errno = 0, entry = ::readdir(folder.get());) {
    if (!IsSkipped(entry->d_name)) names.emplace_back(entry->d_name);
  }
  if (errno != 0) return SystemError("list", path);
  std::ranges::sort(names, [](auto& a, auto& b) { return ::strverscmp(a.c_str(), b.c_str()) < 0; });
  return names;
}

struct Lister {
  const std::function<bool(const std::string&)>& is_unit;
  std::vector<ListedPath> found;
  // The folders being listed, to notice a link that leads back to one.
  std::vector<std::pair<dev_t, ino_t>> ancestors;
  std::vector<std::string> names;

  Status Visit(const std::string& path) {
    struct stat info;
    if (::stat(path.c_str(), &info) != 0) return SystemError("open", path);
    const bool is_folder = S_ISDIR(info.st_mode);
    if (!is_folder || is_unit(path)) {
      if (!is_folder && !S_ISREG(info.st_mode)) {
        return Status::Invalid("cannot read ", path,
                               " with other inputs: it is not a regular file");
      }
      found.push_back({path, names, is_folder ? 0 : info.st_size, is_folder});
      if (!names.empty()) found.back().folders.pop_back();
      return Status::OK();
    }
    const std::pair identity(info.st_dev, info.st_ino);
    if (std::ranges::count(ancestors, identity)) return Status::OK();
    ancestors.push_back(identity);
    ARROW_ASSIGN_OR_RAISE(auto entries, NamesIn(path));
    for (const auto& name : entries) {
      names.push_back(name);
      ARROW_RETURN_NOT_OK(Visit(path + "/" + name));
      names.pop_back();
    }
    ancestors.pop_back();
    return Status::OK();
  }
};

}  // namespace

Result<std::vector<ListedPath>> ListData(const std::string& path,
                                         const std::function<bool(const std::string&)>& is_unit) {
  Lister lister{is_unit};
  ARROW_RETURN_NOT_OK(lister.Visit(path));
  return std::move(lister.found);
}

}  // namespace nested_arrow
