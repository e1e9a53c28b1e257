#pragma once

#include "base/common.h"

namespace nested_arrow {

using Restyle = std::function<Result<std::string>(std::string_view name)>;

// `style` is snake_case, camelCase or lower. It may wait for JS.
Result<Restyle> NameStyle(const std::string& style);

}  // namespace nested_arrow
