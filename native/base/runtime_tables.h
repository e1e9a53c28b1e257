// Facts that the JS runtime keeps, such as the rules of a time zone. Taken from there, they are the
// same as for the user's own code, and need no files on the host.
#pragma once

#include "base/common.h"

namespace nested_arrow {

// lib/native/tables.ts gives the name and the layout of each table.
using RuntimeTable = std::vector<int64_t>;

// Off a JS thread this waits for one. So ask when a plan is bound, and keep the answer.
Result<RuntimeTable> AskRuntime(const std::string& name, const std::string& argument = "");

// The binding provides the way to ask.
using RuntimeAsker = Result<RuntimeTable> (*)(const std::string&, const std::string&);
void SetRuntimeAsker(RuntimeAsker ask);

}  // namespace nested_arrow
