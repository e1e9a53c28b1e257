#pragma once

#include "base/memory.h"

namespace nested_arrow {

// Rewrites a sequence of arrays of one type so that each of their dictionaries only ever grows.
class DictionaryMerger {
 public:
  Result<Data> Merge(const Data& data);

 private:
  Status Absorb(const Data& dictionary);

  std::vector<DictionaryMerger> children_;

  Data merged_;
  std::unordered_map<std::string, int64_t> index_by_key_;
  // The last dictionary seen, and where each of its values is in the merged one. Empty for the
  // first dictionary, whose values stay where they are.
  Data last_;
  PoolVector<int64_t> new_indices_;
};

}  // namespace nested_arrow
