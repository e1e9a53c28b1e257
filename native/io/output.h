// Where bytes go. Nothing appears at a path until it is whole and on disk.
#pragma once

#include <arrow/io/interfaces.h>

#include "base/common.h"

namespace nested_arrow {

using SinkPtr = std::shared_ptr<arrow::io::OutputStream>;

// Creates a file, which must not exist. Closing the sink syncs it. `shown_path` is for messages.
Result<SinkPtr> CreateFile(const std::string& path, const std::string& shown_path);

// `push` gets the bytes in pieces of a useful size, each valid until it returns. It may wait.
SinkPtr CallbackSink(std::function<Status(BufferPtr)> push);

// Creates a folder and any missing parents.
Status CreateFolders(const std::string& path);

// A hidden name beside a destination, under which a file or folder is made before it is moved into
// place. Whatever is under that name when this is destroyed is removed.
class StagedPath {
 public:
  enum class Kind { kFile, kFolder };

  // Fails at once if the destination is in the way. A folder is created; a file is not.
  static Result<std::unique_ptr<StagedPath>> Make(const std::string& destination, Kind kind,
                                                  bool replace);
  ~StagedPath();

  const std::string& path() const { return staging_; }

  // Moves it into place in one step. Every file must have been synced.
  Status Commit();
  // Moves these files of a staged folder, one by one, to the same places under `folder`. Then
  // removes the other files there whose names start with `prefix`, which an earlier run left.
  Status CommitFiles(const std::vector<std::string>& files, const std::string& folder,
                     const std::string& prefix);

 private:
  StagedPath(std::string destination, Kind kind, bool replace);
  Status MoveIntoPlace();

  std::string destination_;
  std::string staging_;
  Kind kind_;
  bool replace_;
};

}  // namespace nested_arrow
