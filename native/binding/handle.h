// A handle is a JS value that owns one reference to a native object, until it is disposed of or
// collected. The library keeps handles in private fields, so users never hold one.
#pragma once

#include <typeinfo>

#include "binding/errors.h"

namespace nested_arrow {

// libarrow has no code for this, and never uses the one borrowed here.
constexpr auto kDisposed = arrow::StatusCode::RError;

class HandleTable;
std::shared_ptr<HandleTable> MakeHandleTable(Napi::Env env);

Napi::Value MakeHandle(Napi::Env env, std::shared_ptr<void> object, const std::type_info& type);
const std::shared_ptr<void>& HeldObject(Napi::Value handle, const std::type_info& type);
void DisposeHandle(Napi::Value handle);

// The object is destroyed on the JS thread. If that may wait, see Channel::DestroyedAside.
template <typename T>
Napi::Value MakeHandle(Napi::Env env, std::shared_ptr<T> object) {
  return MakeHandle(env, std::move(object), typeid(T));
}

// Fails with ERR_DISPOSED if the handle was disposed of.
template <typename T>
std::shared_ptr<T> Held(Napi::Value handle) {
  return std::static_pointer_cast<T>(HeldObject(handle, typeid(T)));
}

}  // namespace nested_arrow
