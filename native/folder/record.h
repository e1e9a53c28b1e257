// What a commit does to a folder. Writing it is the moment of the commit: readers apply it to what
// they list, and any writer can carry it out.
#pragma once

#include "io/store.h"

namespace nested_arrow {

// A small file that the record holds itself.
struct Marker {
  std::string name, content;
};

// All names are paths from the folder.
struct CommitRecord {
  // From their hidden names.
  std::vector<FileMove> add;
  std::vector<std::string> remove;
  // They come after the added files. One may have a name that is also removed.
  std::vector<Marker> markers;
  // Whether an added file takes the name of an old one, which cannot then be brought back.
  bool overwrites = false;
  // The version and time of its lock, in a remote store.
  std::string lock_stamp;

  // Once one of its hidden files is found missing.
  bool can_be_undone() const { return !overwrites || add.size() == 1; }

  std::string ToJson() const;
  // Nothing if the file is empty.
  static Result<std::optional<CommitRecord>> Read(const Place& file, const Entry* listed);
};

}  // namespace nested_arrow
