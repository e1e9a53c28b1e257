#include "folder/tree.h"

#include "base/shared_work.h"

namespace nested_arrow {

std::string Trimmed(std::string path) {
  while (path.size() > 1 && path.ends_with('/')) path.pop_back();
  return path;
}

std::pair<std::string, std::string> SplitPath(const std::string& path) {
  size_t slash = path.rfind('/');
  if (slash == path.npos) return {"", path};
  while (slash > 0 && path[slash - 1] == '/') --slash;
  return {path.substr(0, std::max<size_t>(slash, 1)), path.substr(slash + 1)};
}

const Tree::Folder* Tree::Known(const std::string& folder) const {
  static const auto& kMissing = *new Folder;
  if (const auto known = folders_.find(folder); known != folders_.end()) return &known->second;
  // A local name may differ from its entry's, as in its letter case.
  if (store_->IsLocal(folder)) return nullptr;
  const auto [above, name] = SplitPath(folder);
  const Folder* parent = above.empty() || above == folder ? nullptr : Known(above);
  return parent && !parent->folders.contains(name) ? &kMissing : nullptr;
}

Result<Listing> Tree::Request(const std::string& folder) const {
  auto listing = store_->List(folder);
  return HasErrno(listing.status(), {ENOENT, ENOTDIR}) ? Listing() : std::move(listing);
}

Result<const Tree::Folder*> Tree::List(const std::string& folder) {
  if (const Folder* known = Known(folder)) return known;
  ARROW_ASSIGN_OR_RAISE(Listing listing, Request(folder));
  Add(folder, std::move(listing));
  return Known(folder);
}

Status Tree::ListAll(const std::vector<std::string>& folders) {
  constexpr size_t kListingsAtOnce = 32;
  std::vector<std::string> unknown = folders;
  std::erase_if(unknown, [&](const auto& path) { return store_->IsLocal(path) || Known(path); });
  std::vector<Listing> listings(unknown.size());
  ARROW_RETURN_NOT_OK(SideBySide(unknown.size(), kListingsAtOnce, [&](size_t i) {
    return Request(unknown[i]).Value(&listings[i]);
  }));
  for (size_t i = 0; i < unknown.size(); ++i) Add(unknown[i], std::move(listings[i]));
  return Status::OK();
}

Result<const Entry*> Tree::FindFile(const std::string& path) {
  const auto [above, name] = SplitPath(path);
  ARROW_ASSIGN_OR_RAISE(const Folder* folder, List(above));
  const auto file = folder->files.find(name);
  return file == folder->files.end() ? nullptr : &file->second;
}

void Tree::Add(const std::string& top, Listing listing) {
  ++listings_;
  is_last_atomic_ = listing.is_atomic;
  std::unordered_map<std::string, Folder> found{{top, {}}};
  for (Entry& entry : listing.entries) {
    std::string path = top;
    std::string_view rest = entry.name;
    for (size_t slash; (slash = rest.find('/', rest.find_first_not_of('/'))) != rest.npos;) {
      const std::string name(rest.substr(0, slash));
      found[path].folders[name] = {.name = name, .kind = Entry::Kind::kFolder};
      path = JoinPath(path, name);
      rest.remove_prefix(slash + 1);
    }
    entry.name = std::string(rest);
    // A key that ends in slashes only marks its folder.
    if (entry.name.ends_with('/')) continue;
    Folder& folder = found[path];
    (entry.is_folder() ? folder.folders : folder.files)[entry.name] = entry;
  }
  for (auto& [path, folder] : found) {
    // Some tools mark a folder with an empty file of its name.
    std::erase_if(folder.files, [&folders = folder.folders](const auto& file) {
      return file.second.size == 0 && folders.contains(file.first);
    });
  }
  // What was listed earlier stays as it was.
  folders_.merge(found);
}

}  // namespace nested_arrow
