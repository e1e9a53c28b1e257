// A job that reads a folder and replaces it must not delete what others have written since.
// `inputs` are the snapshots that it has read in the folder's store.
#pragma once

#include "dataset/scan_file.h"

namespace nested_arrow {

// Fails if an input would now read one of these files of the folder, but has not. The folder is in
// a view.
Status CheckWereRead(const Place& folder, const std::vector<Entry>& files,
                     const std::vector<SnapshotPtr>& inputs);
// That failure.
Status WrittenMeanwhile(const Place& folder, const std::string& name);

// Whether an input names the folder, or something in it.
bool ReadsFrom(const Place& folder, const std::vector<SnapshotPtr>& inputs);

}  // namespace nested_arrow
