// A store is a place where files lie. It has primitives only: native/folder builds snapshots and
// commits on them, the same for every store.
#pragma once

#include "base/run_context.h"
#include "io/byte_source.h"
#include "io/output.h"

namespace nested_arrow {

struct Entry {
  // Other kinds are pipes, devices, and what cannot be examined, such as a broken link.
  enum class Kind { kFile, kFolder, kOther };

  // Set in a listing.
  std::string name;
  // Of a link, these four describe what it leads to.
  Kind kind = Kind::kOther;
  int64_t size = 0;
  // As ByteSource::version.
  std::string version;
  // In milliseconds since 1970, or 0 if the store cannot tell.
  int64_t modified = 0;
  bool is_link = false;
  // The path at which it lies until an unfinished commit puts it in place, if there is one.
  std::string staged;

  bool is_file() const { return kind == Kind::kFile; }
  bool is_folder() const { return kind == Kind::kFolder; }
};

struct Listing {
  // Each is named by its path from the folder. A store may give the files in a subfolder, or the
  // subfolder as one entry.
  std::vector<Entry> entries;
  // Whether it shows them as they were at one moment.
  bool is_atomic = false;
};

// A file that appears whole at its Commit. Destroying it sooner leaves no trace.
class NewFile {
 public:
  virtual ~NewFile() = default;
  virtual const SinkPtr& sink() const = 0;
  // The sink must have been closed.
  virtual Status Commit() = 0;
};
using NewFilePtr = std::unique_ptr<NewFile>;

// To close it commits the file, and then calls `closed` with its size.
SinkPtr CommittingSink(NewFilePtr file, std::function<Status(int64_t)> closed);

enum class Creation {
  // Fails with EEXIST if the file exists, at the start or at the commit.
  kNew,
  kReplace,
  // Under a name that nothing else can have, so that the store need not look first.
  kOwnName,
};

// Both names are paths from a folder.
struct FileMove {
  std::string from, to;
  int64_t size = 0;
};

// The operating system's lock on a folder. It ends with this object, or with the process.
class SystemLock {
 public:
  virtual ~SystemLock() = default;
  // False where other machines share the file system, and would not heed it.
  virtual bool is_exclusive() const = 0;
};

using CancelCheck = std::function<Status()>;

// Paths are names joined by slashes. A failure is a SystemError, with ENOENT for a path that does
// not exist. Thread-safe. Any method may wait, so none is for a compute thread. What a store does
// not override is unsupported.
class Store {
 public:
  virtual ~Store() = default;

  // A remote store knows only files.
  virtual Result<Entry> Examine(const std::string& path);
  // It has every file that exists from the start of the call to its end.
  virtual Result<Listing> List(const std::string& folder);
  // What a listing said of the file spares a remote store a request.
  virtual Result<ByteSourcePtr> Open(const std::string& path, const Entry* listed) = 0;
  // Says that these files will be opened in this order, perhaps several times over.
  virtual void WillOpen(const std::vector<std::string>& /*paths*/) {}

  virtual Result<NewFilePtr> Create(const std::string& path, Creation creation);
  // A small file in one call, with the folders above it. Without `replace`, of any number of calls
  // for one path exactly one succeeds, and the others fail with EEXIST.
  virtual Status Put(const std::string& path, const std::string& bytes, bool replace);
  // Renames files, or else copies them. Gives false if some were missing.
  virtual Result<bool> Move(const std::string& folder, const std::vector<FileMove>& moves);
  // Passes over those that are missing. A local folder goes with all that is in it.
  virtual Status Delete(const std::string& folder, const std::vector<std::string>& names);

  // Makes a folder, locks it, and removes it at the end if it is empty. Null in a remote store.
  virtual Result<std::unique_ptr<SystemLock>> Lock(const std::string& /*folder*/,
                                                   const CancelCheck& /*check_cancelled*/) {
    return nullptr;
  }

  // In milliseconds since 1970.
  virtual int64_t Now();
  virtual Status Pause(int milliseconds);
  // Requests go on from here even if the run is aborted or has failed.
  virtual void IgnoreAbort() {}

  // The same place by a path without links.
  virtual std::string Resolve(const std::string& path) { return path; }
  // The run that it serves, whose limit bounds what is fetched ahead.
  virtual RunContextPtr run() const { return std::make_shared<RunContext>(); }
  // Whether each question may cost a round trip.
  virtual bool remote() const { return false; }
  // Whether the path is one of this machine's. Elsewhere a folder exists only while it holds a
  // file.
  virtual bool IsLocal(const std::string& /*path*/) const { return false; }
};
using StorePtr = std::shared_ptr<Store>;

// This machine's files. A mapping is private and writable, because JS may write to a view of it.
StorePtr FileStore(bool memory_map = false);

std::string JoinPath(std::string_view folder, std::string_view name);

// A path in a store.
struct Place {
  StorePtr store;
  std::string path;

  Place operator/(std::string_view name) const { return {store, JoinPath(path, name)}; }

  bool is_local() const { return store->IsLocal(path); }
  Result<Entry> Examine() const { return store->Examine(path); }
  // Empty if it is missing.
  Result<std::vector<Entry>> List() const;
  Result<ByteSourcePtr> Open() const { return store->Open(path, nullptr); }
};

Result<std::string> ReadText(ByteSource& file);

// Whether the failure is a SystemError with one of these codes.
bool HasErrno(const Status& status, std::initializer_list<int> codes);
// The failure of a write that may not replace what is there.
Status AlreadyExists(const std::string& path);

}  // namespace nested_arrow
