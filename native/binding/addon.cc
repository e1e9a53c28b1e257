#include <arrow/config.h>

#include "base/tasks.h"
#include "binding/delta.h"
#include "binding/destinations.h"
#include "binding/devices.h"
#include "binding/exports.h"
#include "binding/instance.h"
#include "binding/lance.h"
#include "binding/readers.h"
#include "binding/sharing.h"
#include "binding/storage.h"
#include "expr/call.h"
#include "platform/limits.h"

namespace nested_arrow {

Napi::Value Exports::ThrowCaught(Napi::Env env) {
  const Status status = CatchingFailures([]() -> Status {
    try {
      throw;
    } catch (const Napi::Error& error) {
      error.ThrowAsJavaScriptException();
      return Status::OK();
    }
  });
  if (!status.ok()) napi_throw(env, MakeError(env, status));
  return {};
}

void Exports::Add(const char* name, Napi::Value (*invoke)(const Napi::CallbackInfo&),
                  void* function) {
  object_.Set(name, Napi::Function::New(object_.Env(), invoke, name, function));
}

namespace {

void DefineRuntime(Exports& exports) {
  exports.Define("setErrorFactory", [](Napi::Env env, Napi::Function factory) {
    Instance::Of(env).make_error = Napi::Persistent(factory);
  });
  exports.Define("dispose", DisposeHandle);
  exports.Define("arrowVersion", [] { return arrow::GetBuildInfo().version_string; });
  exports.Define("runningFunctions", [] {
    std::vector<std::string> names;
    for (const Function& function : RunningFunctions()) names.emplace_back(function.name);
    return names;
  });
  exports.Define("memoryUsage", [] { return std::vector{AllocatedBytes(), PeakAllocatedBytes()}; });
  exports.Define("setThreadCount", SetThreadCount);
  exports.Define("fitToProcess", [](int64_t memory) {
    // A worker thread that loads the addon later must not undo setThreadCount.
    static std::once_flag once;
    std::call_once(once, [&] {
      SetThreadCount(UsableCores());
      RunContext::SetDefaultLimit(std::min(memory, MemoryLeftByRlimits()) / 2);
    });
  });
  exports.Define("stop", [](Napi::Env env, bool whole_process) {
    Channel::Of(env)->Close();
    // A paused scan may still have tasks reading ahead. Node stops worker threads only after this,
    // and each then waits for its own.
    if (whole_process) AwaitSpawnedTasks();
  });
}

Napi::Object Initialize(Napi::Env env, Napi::Object object) {
  env.SetInstanceData(new Instance{{}, {}, MakeHandleTable(env), Channel::Open(env)});
  Exports exports(object);
  DefineRuntime(exports);
  DefineRuntimeTables(exports);
  DefineTypes(exports);
  DefineArrays(exports);
  DefineTables(exports);
  DefineSharing(exports);
  DefineBuffers(exports);
  DefineValues(exports);
  DefineScans(exports);
  DefineDevices(exports);
  DefineDestinations(exports);
  DefineDelta(exports);
  DefineStorage(exports);
  DefineReaders(exports);
  DefineLanceBlocks(exports);
  return object;
}

}  // namespace

NODE_API_MODULE(nested_arrow, Initialize)

}  // namespace nested_arrow
