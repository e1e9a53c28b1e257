// What a set of paths holds, from listings, logs and the first bytes of each file.
#pragma once

#include "dataset/members.h"

namespace nested_arrow {

struct Inventory {
  // A file, or a Lance dataset with the bytes of all its versions.
  struct Item {
    std::string path;
    Format format;
    int64_t bytes;
    // In which it opens as it was found.
    StorePtr store;
  };

  // A Delta table gives the files of one version.
  std::vector<Item> items;
  std::vector<TableLogPtr> delta_tables;
};

Result<Inventory> TakeInventory(FileSet& files, const ReadOptions& options);

// What a scan would read, in its order, and named by their paths. A Lance dataset is one entry.
Result<std::vector<Entry>> ListFiles(FileSet& files, const ReadOptions& options);

}  // namespace nested_arrow
