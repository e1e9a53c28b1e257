#pragma once

#include "folder/staging.h"

namespace nested_arrow::local {

// A hidden folder in which the files have their own names. It lies beside the destination if it
// can, since the globs of other tools do not skip hidden names.
Result<std::unique_ptr<Staging>> StageInHiddenFolder(const Place& folder, const std::string& label,
                                                     bool stays_inside);

}  // namespace nested_arrow::local
