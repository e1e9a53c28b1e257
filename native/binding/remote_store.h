#pragma once

#include "binding/callback.h"
#include "io/store.h"

namespace nested_arrow {

// The store of one run that lib/storage/remote/session.ts serves through `serve`. If there is a
// `local` store, it has the paths that are no URLs.
StorePtr RemoteStore(Callback serve, StorePtr local, RunContextPtr run);

}  // namespace nested_arrow
