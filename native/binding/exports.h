// Makes C++ functions callable from JS. lib/native/addon.ts declares the same functions.
#pragma once

#include "binding/channel.h"
#include "binding/convert.h"

namespace nested_arrow {

class Exports {
 public:
  explicit Exports(Napi::Object object) : object_(object) {}

  // Arguments are converted by FromJs and the result by ToJs. A first parameter of type Napi::Env
  // takes no argument.
  template <typename Function>
  void Define(const char* name, Function function) {
    DefinePointer(name, +function);
  }

 private:
  template <typename T>
  static decltype(auto) Argument(const Napi::CallbackInfo& info, size_t position) {
    if constexpr (std::is_same_v<T, Napi::Env>) {
      return info.Env();
    } else {
      return FromJs<T>(info[position]);
    }
  }

  template <typename R, typename... Parameters>
  static Napi::Value Invoke(const Napi::CallbackInfo& info) {
    const auto function = reinterpret_cast<R (*)(Parameters...)>(info.Data());
    constexpr size_t kSkipped = (0 + ... + std::is_same_v<Parameters, Napi::Env>);
    const auto call = [&]<size_t... kAt>(std::index_sequence<kAt...>) {
      return function(Argument<std::decay_t<Parameters>>(info, kAt - kSkipped)...);
    };
    try {
      if constexpr (std::is_void_v<R>) {
        call(std::index_sequence_for<Parameters...>());
        return {};
      } else {
        return ToJs(info.Env(), call(std::index_sequence_for<Parameters...>()));
      }
    } catch (...) {
      return ThrowCaught(info.Env());
    }
  }

  static Napi::Value ThrowCaught(Napi::Env env);

  template <typename R, typename... Parameters>
  void DefinePointer(const char* name, R (*function)(Parameters...)) {
    Add(name, Invoke<R, Parameters...>, reinterpret_cast<void*>(function));
  }

  void Add(const char* name, Napi::Value (*invoke)(const Napi::CallbackInfo&), void* function);

  Napi::Object object_;
};

// A promise of ToJs of what `work` returns, which is a Result. See Channel::Run.
template <typename Work>
Napi::Promise RunAsync(Napi::Env env, Work work, std::function<void()> cancel = nullptr) {
  auto run = [work = std::move(work)]() -> Result<Channel::Delivery> {
    ARROW_ASSIGN_OR_RAISE(auto value, work());
    // Moved out on delivery, so that the handle is then the only owner.
    return Channel::Delivery([box = std::make_shared<decltype(value)>(std::move(value))](
                                 Napi::Env env) { return ToJs(env, std::move(*box)); });
  };
  return Channel::Of(env)->Run(env, std::move(run), std::move(cancel));
}

void DefineRuntimeTables(Exports& exports);
void DefineTypes(Exports& exports);
void DefineArrays(Exports& exports);
void DefineTables(Exports& exports);
void DefineBuffers(Exports& exports);
void DefineValues(Exports& exports);
void DefineScans(Exports& exports);

}  // namespace nested_arrow
