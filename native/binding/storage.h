#pragma once

#include "binding/exports.h"
#include "dataset/snapshot.h"

namespace nested_arrow {

// The `store` of a source or destination, or else this machine's files.
StorePtr StoreOf(Napi::Object place);

// Of a source that has `paths`.
std::shared_ptr<FileSet> FileSetOf(Napi::Object source);

void DefineStorage(Exports& exports);

}  // namespace nested_arrow
