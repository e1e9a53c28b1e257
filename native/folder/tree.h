#pragma once

#include "io/store.h"

namespace nested_arrow {

// The folders of a store, each listed at most once, however much a listing gives at a time.
// Paths do not end in a slash. For one thread at a time.
class Tree {
 public:
  // By name. In a bucket one name may be both.
  struct Folder {
    std::map<std::string, Entry> files, folders;
  };

  explicit Tree(StorePtr store) : store_(std::move(store)) {}

  // Empty if there is no such folder.
  Result<const Folder*> List(const std::string& folder);
  // Lists many at a time, where that saves round trips.
  Status ListAll(const std::vector<std::string>& folders);
  // Null if there is no such file.
  Result<const Entry*> FindFile(const std::string& path);
  // Null unless it has been listed, or is known to be missing.
  const Folder* Known(const std::string& folder) const;

  // Whether all that it knows is of one moment.
  bool is_atomic() const { return listings_ == 0 || (listings_ == 1 && is_last_atomic_); }

 private:
  Result<Listing> Request(const std::string& folder) const;
  void Add(const std::string& folder, Listing listing);

  const StorePtr store_;
  std::unordered_map<std::string, Folder> folders_;
  int64_t listings_ = 0;
  bool is_last_atomic_ = false;
};

// Without the slashes at its end.
std::string Trimmed(std::string path);

// The folder and the name that JoinPath makes the path of. Of two slashes in a row, as a key in a
// bucket may have, the second stays in the name.
std::pair<std::string, std::string> SplitPath(const std::string& path);

}  // namespace nested_arrow
