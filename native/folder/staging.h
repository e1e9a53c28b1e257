#pragma once

#include "folder/record.h"

namespace nested_arrow {

struct StagingOptions {
  // Starts the hidden names. A transaction makes it the folder's name by default.
  std::string label;
  // Whether the hidden names must lie inside the folder from the start.
  bool stays_inside = false;
};

// The files of a write to a folder, under hidden names. They are removed with this object, unless a
// record has come to need them. Several threads may create and fill files at once.
class Staging {
 public:
  static Result<std::unique_ptr<Staging>> Make(const Place& folder, const std::string& token,
                                               const StagingOptions& options);
  virtual ~Staging() = default;

  // `name` is the path that it is to have in the folder.
  virtual Result<NewFilePtr> Create(const std::string& name) = 0;
  // Where that file is now.
  virtual Place Locate(const std::string& name) const = 0;
  // Its hidden name, as a path from the folder. MoveInside makes it so.
  virtual std::string HiddenName(const std::string& name) const = 0;
  void Keep() { is_kept_ = true; }

  // The rest is for a file system, where a whole folder can be renamed.

  // Makes the names of the files durable.
  virtual Status Sync() { return Status::OK(); }
  virtual Status MoveInside() { return Status::OK(); }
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

 protected:
  bool is_kept_ = false;
};

}  // namespace nested_arrow
