#include "folder/finder.h"

#include <arrow/util/string.h>

#include "base/text.h"
#include "io/names.h"
#include "platform/files.h"

namespace nested_arrow {
namespace {

Status RefuseTable(const Place& found, const LoggedTable& table) {
  const std::string& path = found.path;
  const std::string place = found.store->Resolve(path) == found.store->Resolve(table.folder)
                                ? "it is " + table.kind
                                : "it is in " + Printable(table.folder, 1000) + ", " + table.kind;
  return Status::NotImplemented(
      "cannot read ", Printable(path, 1000), ": ", place,
      table.committed ? ", whose _spark_metadata does not list it"
                      : ", and only that format's log says which files and rows are live",
      table.is_delta ? "; scan the table's own folder"
                     : "; export the table with a tool that reads its log",
      ", or pass the live files as a list");
}

// The Hive folders in which a path ends.
std::vector<std::string> TrailingPartitions(std::string_view folder) {
  std::vector<std::string> names;
  for (const std::string_view name : arrow::internal::SplitString(folder, '/')) {
    if (name.find('=') != name.npos) {
      names.emplace_back(name);
    } else if (!name.empty()) {
      names.clear();
    }
  }
  return names;
}

}  // namespace

class Finder::Walk {
 public:
  Walk(Finder& finder, std::vector<std::string> names)
      : finder_(finder), names_(std::move(names)) {}

  // What a path or a glob names, as opposed to what lies in a folder that it names.
  Status VisitNamed(const Place& place, const Entry& entry, const LoggedTable* table) {
    matched = true;
    return Visit(place, entry, table, /*is_named=*/true);
  }

  Status VisitFolder(const Place& place, const Entry& self, const LoggedTable* table,
                     const Glob* glob, bool is_named) {
    if (!IsNeeded(names_)) {
      matched = true;
      finder_.skipped_.push_back(place.path);
      return Status::OK();
    }
    const bool is_entered = ancestors_.empty() || self.is_link;
    const Place resolved = is_entered ? Place{place.store, place.store->Resolve(place.path)}
                                      : ancestors_.back() / self.name;
    if (std::ranges::count(ancestors_, resolved.path, &Place::path)) return Status::OK();
    ARROW_ASSIGN_OR_RAISE(const auto entries, place.List());
    ARROW_ASSIGN_OR_RAISE(const auto own_table, LoggedTableAt(place, entries));
    ARROW_ASSIGN_OR_RAISE(const auto* above,
                          is_entered && !own_table ? TableAbove(resolved) : nullptr);
    table = own_table ? &*own_table : above ? above : table;
    if (!glob) {
      if (HasFolder(entries, "_versions")) return Add(place, self, Kind::kLanceDataset);
      if (is_named && own_table && table->is_delta) return Add(place, self, Kind::kDeltaTable);
      if (table && !table->committed) return RefuseTable(place, *table);
    }
    ARROW_RETURN_NOT_OK(finder_.view_->WillList(FoldersToEnter(place, entries, glob)));
    ancestors_.push_back(resolved);
    for (const Entry& entry : entries) {
      names_.push_back(entry.name);
      ARROW_RETURN_NOT_OK(VisitEntry(place / entry.name, entry, table, glob));
      names_.pop_back();
    }
    ancestors_.pop_back();
    return Status::OK();
  }

  std::vector<FoundFile> found;
  bool matched = false;

 private:
  using Kind = FoundFile::Kind;

  Result<const LoggedTable*> TableAbove(const Place& folder) {
    TablesAbove& tables = finder_.tables_;
    if (!tables.contains(folder.path)) {
      ARROW_ASSIGN_OR_RAISE(auto table, LoggedTableAbove(folder));
      tables[folder.path] = std::move(table);
    }
    return tables[folder.path] ? &*tables[folder.path] : nullptr;
  }

  bool IsNeeded(std::span<const std::string> folders) const {
    return !finder_.filter_ || folders.empty() || finder_.filter_(folders);
  }

  std::vector<std::string> FoldersToEnter(const Place& place, std::span<const Entry> entries,
                                          const Glob* glob) const {
    std::vector<std::string> paths, names = names_;
    names.emplace_back();
    for (const Entry& entry : entries) {
      if (!entry.is_folder() || IsHidden(entry.name, /*is_folder=*/true)) continue;
      names.back() = entry.name;
      const bool fits =
          !glob || !glob->After(entry.name, /*is_hidden=*/false, LooksHidden).failed();
      if (fits && IsNeeded(names)) paths.push_back((place / entry.name).path);
    }
    return paths;
  }

  Status VisitEntry(const Place& place, const Entry& entry, const LoggedTable* table,
                    const Glob* glob) {
    const bool is_hidden = IsHidden(entry.name, entry.is_folder());
    if (!glob) return is_hidden ? Status::OK() : Visit(place, entry, table, /*is_named=*/false);
    const Glob rest = glob->After(entry.name, is_hidden, LooksHidden);
    // No table keeps data under a hidden name.
    if (is_hidden) table = nullptr;
    if (rest.matched()) return VisitNamed(place, entry, table);
    if (rest.failed() || !entry.is_folder()) return Status::OK();
    return VisitFolder(place, entry, table, &rest, /*is_named=*/false);
  }

  Status Visit(const Place& place, const Entry& entry, const LoggedTable* table, bool is_named) {
    if (entry.is_folder()) return VisitFolder(place, entry, table, nullptr, is_named);
    if (!entry.is_file()) {
      ARROW_RETURN_NOT_OK(place.Examine());
      return Status::Invalid("cannot read ", place.path,
                             " with other inputs: it is not a regular file");
    }
    if (table && entry.size > 0 && !(table->committed && table->committed->contains(entry.name)))
      return RefuseTable(place, *table);
    return Add(place, entry, Kind::kFile);
  }

  Status Add(const Place& place, const Entry& entry, Kind kind) {
    found.push_back({place.path, names_, entry, kind});
    if (!names_.empty()) found.back().folders.pop_back();
    return Status::OK();
  }

  Finder& finder_;
  // The folders being listed, without links, to notice a link that leads back to one.
  std::vector<Place> ancestors_;
  std::vector<std::string> names_;
};

bool SearchRoot::Covers(std::string_view name) const {
  std::optional<Glob> glob;
  if (!pattern.empty() && !Glob::Parse(pattern).Value(&glob).ok()) return false;
  const auto names = arrow::internal::SplitString(name, '/');
  for (size_t i = 0; i < names.size(); ++i) {
    const bool is_hidden = IsHidden(names[i], /*is_folder=*/i + 1 < names.size());
    if (!glob && is_hidden) return false;
    if (glob) glob = glob->After(names[i], is_hidden, LooksHidden);
    if (glob && glob->matched()) glob.reset();
  }
  return !glob;
}

Result<std::vector<FoundFile>> Finder::Find(const std::string& path, const Entry& entry) {
  Walk walk(*this, {});
  const bool has_slashes = entry.is_folder() && path.ends_with("//");
  ARROW_RETURN_NOT_OK(
      walk.VisitNamed({view_, has_slashes ? JoinPath(Trimmed(path), "") : path}, entry, nullptr));
  return std::move(walk.found);
}

std::optional<SearchRoot> Finder::AsGlob(const std::string& path) {
  // In the address of a page, a question mark starts the query.
  if (path.starts_with("http://") || path.starts_with("https://") || !Glob::IsPattern(path))
    return std::nullopt;
  // The pattern starts after the folders that exist by their very names.
  size_t start = 0;
  for (size_t slash; (slash = path.find('/', start)) != path.npos; start = slash + 1) {
    if (path.find_first_of("*?{", start) < slash && !view_->Examine(path.substr(0, slash)).ok())
      break;
  }
  if (!Glob::IsPattern(path.substr(start))) return std::nullopt;
  return SearchRoot{path.substr(0, start > 1 ? start - 1 : start), path.substr(start)};
}

Result<std::vector<FoundFile>> Finder::Match(const SearchRoot& root, bool may_be_none) {
  ARROW_ASSIGN_OR_RAISE(const Glob glob, Glob::Parse(root.pattern));
  Walk walk(*this, TrailingPartitions(root.path));
  ARROW_RETURN_NOT_OK(walk.VisitFolder({view_, root.path}, {}, nullptr, &glob, /*is_named=*/false));
  if (walk.matched) return std::move(walk.found);
  if (may_be_none) {
    ARROW_ASSIGN_OR_RAISE(const Entry folder, view_->Examine(root.path));
    if (folder.is_folder()) return std::vector<FoundFile>();
  }
  return SystemError(ENOENT, "find a file that matches", JoinPath(root.path, root.pattern));
}

}  // namespace nested_arrow
