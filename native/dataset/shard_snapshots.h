// Snapshots in shares, and for workers in other processes.
#pragma once

#include "dataset/scan_file.h"

namespace nested_arrow {

std::string SnapshotToJson(const Snapshot& snapshot);
Result<SnapshotPtr> SnapshotFromJson(const std::string& json);

// The part of each file that falls into a share of all the needed ones.
std::vector<Share> SharesOf(const Snapshot& snapshot, const std::vector<bool>& is_needed,
                            Share share);

// For each of `count` shards, the needed files that it has a share of. `is_needed` may be empty.
// With `shares_context`, each also knows of all the others.
std::vector<Snapshot> CutIntoShards(const Snapshot& snapshot, std::vector<bool> is_needed,
                                    int64_t count, bool shares_context);

// Sixteen hex digits, which are the same on any machine that sees the same files.
std::string DigestOf(const std::vector<SnapshotPtr>& snapshots);
std::string HexDigest(std::string_view text);

}  // namespace nested_arrow
