#pragma once

#include "formats/writer.h"
#include "io/store.h"

namespace nested_arrow::delta {

struct Compaction {
  int64_t version = 0, removed = 0, added = 0;
};

// Joins the small files of each partition, and copies those with deletion vectors without their
// deleted rows. `name` is as Destination::append_name.
Result<Compaction> Compact(const Place& table, const std::string& name,
                           const WriteOptions& options);

}  // namespace nested_arrow::delta
