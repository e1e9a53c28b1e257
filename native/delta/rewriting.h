// Copies the rows of old files into new ones.
#pragma once

#include "delta/new_files.h"
#include "delta/stored_rows.h"
#include "formats/writer.h"

namespace nested_arrow::delta {

// Files of one partition that become one.
struct Rewriting {
  std::vector<DataFile> old;
  // Only if there is one file.
  LostRows lost;
  // Set by RewriteAll. It has no file if there were no rows.
  NewFilesPtr made;
};

// `name` starts the new files' names, which sort as the rewritings come.
Status RewriteAll(const Place& place, const TableLog& table, std::span<Rewriting* const> all,
                  const std::string& name, const WriteOptions& options);

}  // namespace nested_arrow::delta
