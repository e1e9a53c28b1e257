// Replacing a folder deletes all that is in it, so it must hold an earlier output and nothing else.
#pragma once

#include "dataset/scan_file.h"
#include "folder/transaction.h"

namespace nested_arrow {

// A file that is in the way of a folder. Where the store will not say, that is taken for none,
// since nothing is then deleted.
Result<bool> IsFileInTheWay(const Place& folder);

// A new output that is to be all that a folder holds.
class WholeFolder {
 public:
  enum class Kind { kParts, kLanceDataset };

  WholeFolder(Place folder, Kind kind, bool replace)
      : folder_(std::move(folder)), kind_(kind), replace_(replace) {}

  // Fails if it may not take the place of what is there.
  Status Check();
  // `add_markers` completes the change. `inputs` are what the job has read in this store.
  Status Commit(Transaction& transaction, const std::vector<SnapshotPtr>& inputs,
                const std::function<Status(const FolderState&, Change&)>& add_markers) const;

 private:
  Status CheckContent(const Place& current) const;

  const Place folder_;
  const Kind kind_;
  const bool replace_;
  bool replaces_file_ = false;
};

}  // namespace nested_arrow
