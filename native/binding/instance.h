#pragma once

#include "binding/channel.h"
#include "binding/handle.h"

namespace nested_arrow {

// What the addon keeps for one JS thread.
struct Instance {
  Napi::FunctionReference make_error, make_table;
  std::shared_ptr<HandleTable> handles;
  std::shared_ptr<Channel> channel;

  static Instance& Of(Napi::Env env) { return *env.GetInstanceData<Instance>(); }
};

}  // namespace nested_arrow
