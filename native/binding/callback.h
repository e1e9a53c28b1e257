#pragma once

#include "binding/channel.h"

namespace nested_arrow {

// A JS function of one argument that returns a promise, for native threads to call. A rejection
// arrives as Cancelled: the library keeps the JS error itself, and throws that instead.
class Callback {
 public:
  using Argument = std::function<Napi::Value(Napi::Env)>;
  using Reader = std::function<Status(Napi::Value)>;

  explicit Callback(Napi::Value function);

  // `argument`, which may be null, and `read` run on the JS thread. `done` is called exactly once,
  // also if that thread stops, and must not wait. After it, neither of the others is called.
  void Call(Argument argument, Reader read, std::function<void(Status)> done) const;

  // The same, waiting for the outcome. Not for the JS thread or the CPU pool.
  Status CallAndWait(Argument argument, Reader read = nullptr) const;

 private:
  std::shared_ptr<Channel> channel_;
  std::shared_ptr<napi_ref__> function_;
};

}  // namespace nested_arrow
