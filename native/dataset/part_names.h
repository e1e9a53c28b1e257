// The names that we give to the data files in a folder.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// A lone writer's is part-0.EXT, a shard's part-0-of-4.EXT or in Hive folders part-0-of-4-0.EXT,
// and an append's part-TIME-TOKEN-0.EXT. A commit may put a dash and a token before the ending.
struct PartName {
  enum class Writer { kLone, kShard, kAppend };

  Writer writer = Writer::kLone;
  // Of a shard.
  int64_t index = 0, count = 0;
  bool is_partitioned = false;
  bool has_token = false;
  std::string extension;
};

// Nothing if it is another tool's.
std::optional<PartName> ParsePartName(std::string_view name);

}  // namespace nested_arrow
