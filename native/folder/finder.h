#pragma once

#include "folder/table_log.h"
#include "folder/view.h"
#include "io/glob.h"

namespace nested_arrow {

struct FoundFile {
  // The last two are folders that are read as one input.
  enum class Kind { kFile, kLanceDataset, kDeltaTable };

  std::string path;
  // The folders between the named one and this.
  std::vector<std::string> folders;
  Entry entry;
  Kind kind = Kind::kFile;

  bool has_data() const { return entry.size > 0 || kind != Kind::kFile; }
};

// Where a search starts: at a file or a folder, and with the glob for what is below that, if any.
struct SearchRoot {
  std::string path, pattern;

  // Whether the search would find a file at this path from there.
  bool Covers(std::string_view name) const;
};

// The tables that folders lie in, by their paths. It may serve several passes.
using TablesAbove = std::map<std::string, std::optional<LoggedTable>>;

// Gets the names from the named folder down to one inside it, and says whether that may be needed.
using FolderFilter = std::function<bool(std::span<const std::string> folders)>;

// Finds data. The order depends on names alone, and puts "part-2" before "part-10". Markers, hidden
// and temporary files are left out. Files that a table's log governs are refused.
class Finder {
 public:
  Finder(ViewPtr view, TablesAbove& tables, FolderFilter filter = nullptr)
      : view_(std::move(view)), tables_(tables), filter_(std::move(filter)) {}

  // The data at or under a path, which is what `entry` says.
  Result<std::vector<FoundFile>> Find(const std::string& path, const Entry& entry);
  // For a path that names nothing. Nothing if it is no glob either.
  std::optional<SearchRoot> AsGlob(const std::string& path);
  // It is an error if nothing matches, unless `may_be_none` and the folder exists.
  Result<std::vector<FoundFile>> Match(const SearchRoot& glob, bool may_be_none);

  // The folders that the filter has left out.
  const std::vector<std::string>& skipped() const { return skipped_; }

 private:
  class Walk;

  const ViewPtr view_;
  TablesAbove& tables_;
  const FolderFilter filter_;
  std::vector<std::string> skipped_;
};

}  // namespace nested_arrow
