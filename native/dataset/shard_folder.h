// A folder that shards write to, one part each. Shards without a queue cannot share a snapshot, so
// each leaves a receipt with a digest of its own. The one that finds them all alike puts a _SUCCESS
// that holds the digest in their place. A queue's last job leaves an empty one.
#pragma once

#include "dataset/part_names.h"
#include "dataset/scan_file.h"
#include "folder/transaction.h"

namespace nested_arrow {

// What the parts of one job have in common, and which of them this is.
struct ShardJob {
  int64_t index = 0, count = 1;
  std::string extension;
  bool is_partitioned = false;
  // True lets a queue's finished job be written again. False refuses a second try of a part that is
  // one file.
  std::optional<bool> replace;

  std::string name() const {
    return "part-" + std::to_string(index) + "-of-" + std::to_string(count);
  }
};

struct Part : PartName {
  // From the folder.
  std::string path;
};

// Fails if the folder holds other data.
Result<std::vector<Part>> ListParts(const Place& folder);

// Shards replace their parts one by one, so none may be another's input. One shard may read its
// own.
Status CheckSparesInputs(const Place& folder, const ShardJob& job,
                         const std::vector<SnapshotPtr>& inputs, bool is_one_shard);

// The commit of a shard, which replaces its own earlier files. Without a digest it leaves no
// receipt.
Result<Change> PlanShard(const Place& folder, const ShardJob& job, const std::string& digest);

bool IsShardReceipt(std::string_view name);

// For a queue: before its first shard, and after its last.
Status ReopenShardFolder(const Place& folder, const ShardJob& job);
Status CompleteShardFolder(const Place& folder, int64_t count);

}  // namespace nested_arrow
