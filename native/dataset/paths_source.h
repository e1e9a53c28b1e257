#pragma once

#include "dataset/members.h"

namespace nested_arrow {

// What some paths come to, as one source. Every file counts toward its schema, unless one is given.
// Then the Hive folders that a filter rejects are not even listed.
Result<SourcePtr> OpenFileSet(const std::shared_ptr<FileSet>& files, const SetOptions& set,
                              const ReadOptions& options);

}  // namespace nested_arrow
