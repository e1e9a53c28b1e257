// A listing takes time, and commits may fall into it. So the files are searched for again, this
// time with the records of commits read first, until two passes agree. A commit that was under way
// when the records were read is then applied whole in the second pass. One that ended before is all
// in the second, and one that began after is not in the first.
#include "dataset/snapshot.h"

#include "dataset/delta/delta.h"
#include "dataset/part_names.h"
#include "formats/lance/container/manifest.h"
#include "io/names.h"

namespace nested_arrow {
namespace {

constexpr int kFewPasses = 3, kMostPasses = 30;

struct Pass {
  Status failure;
  std::vector<FoundFile> files;
  std::vector<bool> was_found;
  std::vector<SearchRoot> roots;
  std::vector<std::string> skipped;
  // The data files of its Lance datasets.
  std::set<std::string> fragments;
  // Whether nothing in it came from a listing that a commit could tear.
  bool is_pinned = true;
};

class Search {
 public:
  Search(FileSet& set, const ReadOptions& options, const FolderFilter& filter)
      : set_(set), options_(options), filter_(filter) {}

  Result<Pass> Run() {
    std::optional<Pass> earlier;
    std::vector<std::unique_ptr<SystemLock>> locks;
    for (int passes = 1; passes <= kMostPasses; ++passes) {
      ARROW_RETURN_NOT_OK(options_.CheckCancelled());
      set_.view = std::make_shared<View>(set_.store);
      Pass pass;
      pass.failure = earlier ? ReadCommits(earlier->roots) : Status::OK();
      if (pass.failure.ok()) pass.failure = FindAll(pass);
      const bool may_pass = pass.failure.ok() || pass.failure.IsInvalid() ||
                            pass.failure.IsNotImplemented() ||
                            HasErrno(pass.failure, {ENOENT, ESTALE});
      if (!may_pass) return pass.failure;
      const bool is_whole = IsOfOneMoment(pass) || (earlier && Agree(*earlier, pass, passes));
      if (is_whole && set_.view->is_settled()) {
        ARROW_RETURN_NOT_OK(pass.failure);
        return pass;
      }
      if (passes == kFewPasses) locks = HoldOffWriters(pass.roots);
      earlier = std::move(pass);
    }
    return FileChanged(set_.paths[0]);
  }

 private:
  Status ReadCommits(const std::vector<SearchRoot>& roots) const {
    for (const SearchRoot& root : roots) {
      if (!files_.contains(root.path)) ARROW_RETURN_NOT_OK(set_.view->ReadCommitsFirst(root.path));
    }
    return Status::OK();
  }

  Status FindAll(Pass& pass) {
    Finder finder(set_.view, tables_, filter_);
    for (const std::string& path : set_.paths) {
      pass.roots.push_back({path});
      const auto entry = set_.Examine(path);
      if (entry.ok() && !entry->is_folder()) files_.insert(path);
      const bool may_be_glob = !entry.ok() && !entry.status().IsCancelled();
      const auto glob = may_be_glob ? finder.AsGlob(path) : std::nullopt;
      if (glob) pass.roots.back() = *glob;
      if (!glob) ARROW_RETURN_NOT_OK(entry);
      ARROW_ASSIGN_OR_RAISE(
          auto found, glob ? finder.Match(*glob, set_.only_lists) : finder.Find(path, *entry));
      const bool is_table = found.size() == 1 && found[0].kind == FoundFile::Kind::kDeltaTable;
      const bool is_open =
          files_.contains(path) && (set_.paths.size() == 1 || !set_.store->IsLocal(path));
      pass.is_pinned &= is_table || is_open;
      for (FoundFile& file : found) {
        if (file.kind == FoundFile::Kind::kLanceDataset) {
          file.entry = {};
          ARROW_ASSIGN_OR_RAISE(file.entry.version, PinLanceDataset({set_.view, file.path}));
          ARROW_ASSIGN_OR_RAISE(const auto data,
                                (Place{set_.view, file.path} / lance::kDataFolder).List());
          for (const Entry& fragment : data) pass.fragments.insert(fragment.name);
        }
        pass.was_found.push_back(file.path != path);
        pass.files.push_back(std::move(file));
      }
    }
    pass.skipped = finder.skipped();
    return Status::OK();
  }

  bool IsOfOneMoment(const Pass& pass) const {
    if (pass.failure.ok() && pass.is_pinned) return true;
    return set_.view->is_atomic() && std::ranges::none_of(pass.roots, [&](const SearchRoot& root) {
             return set_.store->IsLocal(root.path) || IsHiveFolder(Trimmed(root.path));
           });
  }

  // Other tools may add files for ever, and they make no commits.
  static bool Agree(const Pass& earlier, const Pass& later, int passes) {
    if (!earlier.failure.ok() || !later.failure.ok()) return earlier.failure == later.failure;
    if (!std::ranges::includes(later.fragments, earlier.fragments)) return false;
    auto old = earlier.files.begin();
    for (const FoundFile& file : later.files) {
      if (old != earlier.files.end() && old->path == file.path) {
        if (old->entry.size != file.entry.size || old->entry.version != file.entry.version)
          return false;
        ++old;
      } else if (passes <= kFewPasses || ParsePartName(LastName(file.path))) {
        return false;
      }
    }
    return old == earlier.files.end();
  }

  // Where the reader may, and the store has such locks.
  std::vector<std::unique_ptr<SystemLock>> HoldOffWriters(
      const std::vector<SearchRoot>& roots) const {
    // In one order, so that two readers cannot wait for each other.
    std::set<std::string> folders;
    for (const SearchRoot& root : roots) {
      if (files_.contains(root.path) || !set_.store->IsLocal(root.path)) continue;
      folders.insert(UpToTable(set_.store->Resolve(root.path)).back());
    }
    std::vector<std::unique_ptr<SystemLock>> locks;
    for (const std::string& folder : folders) {
      auto lock =
          set_.store->Lock(JoinPath(folder, kLogFolder), [&] { return options_.CheckCancelled(); });
      if (lock.ok()) locks.push_back(std::move(*lock));
    }
    return locks;
  }

  FileSet& set_;
  const ReadOptions& options_;
  const FolderFilter& filter_;
  TablesAbove tables_;
  // Those of the paths that name files.
  std::set<std::string> files_;
};

// A listing of a log that others commit to may lack a version, or name a file that has since gone.
Status AddDeltaTable(FileSet& set, const FoundFile& table, const ReadOptions& options,
                     Snapshot& snapshot) {
  StorePtr view = set.view;
  for (int passes = 1;; ++passes) {
    const Status outcome =
        delta::AddTable({view, table.path}, PartitionsOf(table.folders), options, snapshot);
    const bool may_pass = outcome.IsInvalid() || HasErrno(outcome, {ESTALE});
    if (!may_pass || passes == kFewPasses) return outcome;
    view = std::make_shared<View>(set.store);
  }
}

// Hive leaves a file of no bytes for a task with no rows. If all are so, they say what there is.
void DropEmptyFiles(Snapshot& snapshot) {
  const auto is_empty = [](const ScanFile& file) {
    return file.was_found && !file.is_dataset && file.entry.size == 0;
  };
  if (!snapshot.tables.empty() || !std::ranges::all_of(snapshot.files, is_empty))
    std::erase_if(snapshot.files, is_empty);
}

Result<Snapshot> TakeSnapshot(FileSet& set, const ReadOptions& options,
                              const FolderFilter& filter) {
  ARROW_ASSIGN_OR_RAISE(Pass pass, Search(set, options, filter).Run());
  Snapshot snapshot{.roots = std::move(pass.roots), .skipped = std::move(pass.skipped)};
  for (size_t i = 0; i < pass.files.size(); ++i) {
    if (pass.files[i].kind == FoundFile::Kind::kDeltaTable) {
      ARROW_RETURN_NOT_OK(AddDeltaTable(set, pass.files[i], options, snapshot));
    } else {
      ARROW_RETURN_NOT_OK(RefuseVersion(options, pass.files[i].path));
      snapshot.files.push_back(ScanFile::From(pass.files[i]));
      snapshot.files.back().was_found = pass.was_found[i];
    }
  }
  DropEmptyFiles(snapshot);
  if (snapshot.files.empty() && snapshot.tables.empty() && snapshot.skipped.empty() &&
      !set.only_lists)
    return ReadFailure(Status::Invalid("it holds no data files"), set.paths.at(0));
  return snapshot;
}

Entry EntryOfOpened(const ByteSourcePtr& file) {
  return {.kind = Entry::Kind::kFile, .size = file->size(), .version = file->version()};
}

}  // namespace

Status RefuseVersion(const ReadOptions& options, const std::string& input_name) {
  if (!options.version && !options.as_of) return Status::OK();
  return ReadFailure(Status::NotImplemented("it is not a Delta table, so leave out ",
                                            options.version ? "version" : "asOf"),
                     input_name);
}

std::shared_ptr<RunInput> RunInput::Twin() const {
  const auto twin = std::make_shared<RunInput>();
  twin->shared_ = shared_;
  shared_->has_twin = true;
  return twin;
}

Result<SnapshotPtr> RunInput::Get(const std::function<Result<Snapshot>()>& take, bool is_earlier) {
  if (const SnapshotPtr own = snapshot()) return own;
  std::lock_guard lock(shared_->mutex);
  SnapshotPtr found = is_earlier && !shared_->is_given ? nullptr : shared_->whole;
  if (!found) {
    ARROW_ASSIGN_OR_RAISE(Snapshot taken, take());
    found = std::make_shared<Snapshot>(std::move(taken));
  }
  if (found->skipped.empty() && !is_earlier) shared_->whole = found;
  Set(found);
  return found;
}

SnapshotPtr RunInput::snapshot() const {
  std::lock_guard lock(mutex_);
  return own_;
}

bool RunInput::is_free() const { return !snapshot() && !shared_->has_twin; }

void RunInput::Forget() {
  std::lock_guard lock(shared_->mutex);
  shared_->whole = nullptr;
  Set(nullptr);
}

void RunInput::Set(SnapshotPtr snapshot) {
  std::lock_guard lock(mutex_);
  own_ = std::move(snapshot);
}

FileSet::FileSet(StorePtr store, std::vector<std::string> paths, RunInputPtr input)
    : store(store),
      paths(std::move(paths)),
      input(input ? std::move(input) : std::make_shared<RunInput>()),
      files(std::make_shared<PinnedFiles>(store)),
      view(std::make_shared<View>(store)) {}

Result<SnapshotPtr> FileSet::GetSnapshot(const ReadOptions& options, const FolderFilter& filter) {
  ARROW_ASSIGN_OR_RAISE(auto snapshot,
                        input->Get([&] { return TakeSnapshot(*this, options, filter); },
                                   options.version || options.as_of));
  for (const ScanFile& file : snapshot->files) {
    if (!file.table && !file.is_dataset) files->Pin(file.path, file.entry);
  }
  return snapshot;
}

void FileSet::Restart() {
  input->Forget();
  files = std::make_shared<PinnedFiles>(store);
}

Result<Entry> FileSet::Examine(const std::string& path) {
  if (store->IsLocal(path)) {
    ARROW_ASSIGN_OR_RAISE(const Entry entry, view->Examine(path));
    const bool is_held = entry.is_file() && paths.size() == 1 && !only_lists;
    return is_held ? files->Hold(path).Map(EntryOfOpened) : entry;
  }
  // The request that tells a file's size may as well bring its bytes. Under a policy for a folder's
  // contents, the folder's own name is forbidden.
  const auto file =
      only_lists ? store->Examine(path) : files->Open(path, nullptr).Map(EntryOfOpened);
  if (file.ok() ? file->size > 0 : !HasErrno(file.status(), {ENOENT, EACCES})) return file;
  const auto folder = view->Examine(path);
  const bool says_nothing =
      HasErrno(folder.status(), {ENOENT}) ||
      (HasErrno(folder.status(), {EACCES}) && !HasErrno(file.status(), {ENOENT}));
  return says_nothing ? file : folder;
}

Result<std::string> PinLanceDataset(const Place& dataset) {
  ARROW_RETURN_NOT_OK(dataset.List());
  ARROW_ASSIGN_OR_RAISE(const auto manifest, lance::FindLatestManifest(dataset));
  ARROW_RETURN_NOT_OK((dataset / lance::kDataFolder).List());
  if (!manifest) return "";
  return manifest->entry.name + " " + PortableVersion(manifest->entry.version);
}

}  // namespace nested_arrow
