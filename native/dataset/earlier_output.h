// What a write may delete. Replacing a folder deletes all that is in it, so it must hold an earlier
// output and nothing else. And a job that reads a folder may not delete what it has not seen.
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

// Fails if one of the inputs would have read one of these files of the folder, but has not.
Status CheckWereRead(const Place& folder, const std::vector<Entry>& files,
                     const std::vector<SnapshotPtr>& inputs);
// Whether one of the inputs has a file in the folder.
bool ReadsFrom(const Place& folder, const std::vector<SnapshotPtr>& inputs);
// That failure.
Status WrittenMeanwhile(const Place& folder, const std::string& name);

}  // namespace nested_arrow
