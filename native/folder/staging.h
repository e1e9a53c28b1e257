#pragma once

#include "folder/record.h"
#include "folder/tree.h"
#include "io/names.h"

namespace nested_arrow {

struct StagingOptions {
  // Starts the hidden names. By default it is the folder's name.
  std::string label;
  // Whether the hidden names must lie inside the folder from the start.
  bool stays_inside = false;
};

// The files of a write to a folder, under hidden names. They are removed with this object, unless a
// record has come to need them. Several threads may create and fill files at once.
class Staging {
 public:
  static Result<std::unique_ptr<Staging>> Make(const Place& folder, const StagingOptions& options);
  virtual ~Staging() = default;

  const std::string& token() const { return token_; }
  // The sizes of the files that have been closed, by name.
  const std::map<std::string, int64_t>& files() const { return files_; }
  // Fails if someone has removed one. `tree` spares a remote store a request for each.
  Status CheckPresent(Tree& tree) const;

  // `name` is the path that it is to have in the folder.
  Result<SinkPtr> Create(const std::string& name);
  // Where that file is now.
  virtual Place Locate(const std::string& name) const = 0;
  // Its hidden name, as a path from the folder. MoveInside makes it so.
  virtual std::string HiddenName(const std::string& name) const = 0;
  void Keep() { is_kept_ = true; }

  // The rest is for a file system, where a whole folder can be renamed.

  // Makes the names of the files durable.
  virtual Status Sync() { return Status::OK(); }
  // Fails unless the record could be carried out, since other writers would then have to.
  virtual Status MoveInside(const CommitRecord&) { return Status::OK(); }
  // Takes the folder's place in one step, with these markers, if it can. Without `swaps` there must
  // be nothing there.
  virtual Result<bool> BecomeFolder(const std::vector<Marker>& /*markers*/, bool /*swaps*/) {
    return false;
  }
  // The same for each of these folders inside it. Gives those for which it could.
  virtual Result<std::vector<std::string>> SwapIn(const std::vector<std::string>& /*folders*/) {
    return std::vector<std::string>();
  }
  virtual Status SwapBack() { return Status::OK(); }
  // A single file is written without the lock, so a folder that was swapped out may hold data
  // besides `removed`. This moves that to the folder's successor.
  virtual Status KeepLateFiles(const std::vector<std::string>& /*removed*/) { return Status::OK(); }

 protected:
  explicit Staging(Place folder)
      : folder_(std::move(folder)), token_(NewToken(folder_.store->Now())) {}

  const Place folder_;
  const std::string token_;
  std::mutex mutex_;
  bool is_kept_ = false;

 private:
  virtual Result<NewFilePtr> CreateHidden(const std::string& name) = 0;

  std::map<std::string, int64_t> files_;
};

// The failure of CheckPresent.
Status StagedFileIsGone(const Place& folder);

}  // namespace nested_arrow
