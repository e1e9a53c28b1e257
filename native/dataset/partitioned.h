#pragma once

#include "dataset/destination.h"
#include "dataset/part_files.h"

namespace nested_arrow {

// Writes a Hive layout, or adds to a folder, in bounded memory and with few files open. Without
// `files`, the folder is a plain one.
Result<std::unique_ptr<Target>> OpenPartitioned(const Destination& destination,
                                                const SchemaPtr& schema,
                                                std::shared_ptr<PartFiles> files = nullptr);

}  // namespace nested_arrow
