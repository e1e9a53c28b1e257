// The one place where a Status becomes a JS error.
#pragma once

#include <napi.h>

#include "base/common.h"

namespace nested_arrow {

// A failure on its way out of a call from JS.
struct Failure {
  Status status;
};

inline void Check(Status status) {
  if (!status.ok()) throw Failure{std::move(status)};
}

template <typename T>
T Check(Result<T> result) {
  Check(result.status());
  return result.MoveValueUnsafe();
}

Napi::Value MakeError(Napi::Env env, const Status& status);

// Calls `body`, and turns whatever it throws into a failure.
template <typename Body>
auto CatchingFailures(Body&& body) -> decltype(body()) {
  try {
    return Catching(body);
  } catch (const Failure& failure) {
    return failure.status;
  }
}

}  // namespace nested_arrow
