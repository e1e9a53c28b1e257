// Any number of inputs as one source, under one schema.
#pragma once

#include "dataset/members.h"

namespace nested_arrow {

// The schema is `options.schema`, or else the files' schemas unified. Only a few local files are
// open at a time. There may be no members if there is a schema.
Result<SourcePtr> OpenMembers(Members members, const SetOptions& set, const ReadOptions& options);
// The same for bytes or a stream.
Result<SourcePtr> OpenLoneInput(const InputPtr& input, const SetOptions& set,
                                const ReadOptions& options);

}  // namespace nested_arrow
