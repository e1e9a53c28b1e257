#pragma once

#include "binding/exports.h"
#include "dataset/destination.h"

namespace nested_arrow {

Place PlaceOf(Napi::Object target);
Destination DestinationFromJs(Napi::Object target);

// What a queue does to a folder before and after its shards. lib/storage/store.ts declares these.
void DefineDestinations(Exports& exports);

}  // namespace nested_arrow
