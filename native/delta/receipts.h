// The shards of one job write their files into the table, and each leaves a receipt in a hidden
// folder there. One commit then adds what the receipts name. The first try of a shard to end has
// the receipt, and the job's transaction keeps the commit from being made twice.
#pragma once

#include "delta/merge_keys.h"
#include "delta/new_files.h"

namespace nested_arrow::delta {

struct Receipt {
  // The table as the files have it.
  TableLog table;
  std::vector<DataFile> files;
  // As TableWrite gives them.
  std::string terms;
  std::optional<int64_t> version_read;
  // For a merge, the file with the keys.
  Place keys;
};

class Receipts {
 public:
  // Only those count that have the same `digest` of their inputs, which may be empty.
  Receipts(Place folder, int64_t count, std::string digest)
      : folder_(std::move(folder)), count_(count), digest_(std::move(digest)) {}

  // `keys` may be null. `name` is this try's own.
  Status Leave(int64_t index, const Receipt& receipt, const NewFilesPtr& files, MergeKeys* keys,
               const std::string& name) const;

  // Nothing unless all the shards have left one.
  Result<std::optional<std::vector<Receipt>>> Collect(const RunContextPtr& run) const;

 private:
  std::string NameOf(int64_t index) const;

  const Place folder_;
  const int64_t count_;
  const std::string digest_;
};

}  // namespace nested_arrow::delta
