#pragma once

#include "dataset/scan_file.h"
#include "folder/pinned.h"

namespace nested_arrow {

// One source of paths in a run. It outlives the run, and holds nothing but data.
class RunInput {
 public:
  explicit RunInput(SnapshotPtr given = nullptr) : own_(given) {
    shared_->is_given = given != nullptr;
    shared_->whole = std::move(given);
  }
  // Another source of the same paths. The two have one snapshot, unless one with skipped folders
  // came first.
  std::shared_ptr<RunInput> Twin() const;

  // Calls `take` only if there is none yet. One of an earlier version is not shared with a twin.
  Result<SnapshotPtr> Get(const std::function<Result<Snapshot>()>& take, bool is_earlier);
  // Null until it has been taken. It does not wait for that.
  SnapshotPtr snapshot() const;
  // Whether the snapshot is yet to be taken, and for this source alone.
  bool is_free() const;
  // Only for one that was free.
  void Forget();

  // By position in the snapshot, whether the plan's filters need each file. Empty for all.
  std::vector<bool> is_needed;

 private:
  struct Shared {
    std::mutex mutex;
    SnapshotPtr whole;
    bool is_given = false;
    std::atomic<bool> has_twin = false;
  };

  void Set(SnapshotPtr snapshot);

  mutable std::mutex mutex_;
  SnapshotPtr own_;
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};
using RunInputPtr = std::shared_ptr<RunInput>;

// Files, folders and globs, read in this order, with what one run holds open of them.
struct FileSet {
  FileSet(StorePtr store, std::vector<std::string> paths, RunInputPtr input = nullptr);

  // Takes it at the first call, unless the input came with one.
  Result<SnapshotPtr> GetSnapshot(const ReadOptions& options, const FolderFilter& filter);
  // Lets the next call take another. Only for an input that was free.
  void Restart();
  // What one of the paths names. A remote file is opened to find out.
  Result<Entry> Examine(const std::string& path);

  const StorePtr store;
  const std::vector<std::string> paths;
  const RunInputPtr input;
  std::shared_ptr<PinnedFiles> files;
  // The latest pass over the store.
  ViewPtr view;
  // Set if no file is to be read. Then a named one is not opened, and to find none is no failure.
  bool only_lists = false;
};

// For an input that has no earlier versions, of which one may have been asked for.
Status RefuseVersion(const ReadOptions& options, const std::string& input_name);

// Lists a Lance dataset in a view, so that its files are read at those versions. Gives the version
// of its manifest, which is empty if it has none.
Result<std::string> PinLanceDataset(const Place& dataset);

}  // namespace nested_arrow
