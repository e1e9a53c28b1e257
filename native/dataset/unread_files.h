// A job that reads a folder and writes it back must not undo what others have done since.
// `inputs` are the snapshots that it has read in the folder's store.
#pragma once

#include "dataset/scan_file.h"

namespace nested_arrow {

// `parts` are the folders below `folder` that lose all their `files`, with "" for the top. Fails if
// the job has read from one of them, or would have, and it no longer holds just what the job found.
// The folder is in a view.
Status CheckIsAsRead(const Place& folder, const std::vector<std::string>& parts,
                     const std::vector<Entry>& files, const std::vector<SnapshotPtr>& inputs);

// The data files in the folder that the job has read, by their paths from there.
std::vector<std::string> FilesReadIn(const Place& folder, const std::vector<SnapshotPtr>& inputs);

}  // namespace nested_arrow
