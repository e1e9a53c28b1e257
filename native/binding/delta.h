#pragma once

#include "binding/exports.h"
#include "delta/table_options.h"

namespace nested_arrow {

delta::TableOptions TableOptionsFromJs(Napi::Object table);

// What is done to a Delta table besides writing rows. lib/native/delta.ts declares these.
void DefineDelta(Exports& exports);

}  // namespace nested_arrow
