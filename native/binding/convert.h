// Arguments from JS and results to JS. The library has checked the user's arguments already.
#pragma once

#include "binding/handle.h"
#include "nested/chunks.h"
#include "nested/path.h"

namespace nested_arrow {

using Bytes = std::span<const uint8_t>;

// The bytes of a typed array, valid until JS runs again. A detached one has none.
Bytes BytesOf(Napi::Value typed_array);
Result<BufferPtr> CopyBytes(Napi::Value typed_array);
// An ArrayBuffer with a copy of the bytes.
Napi::ArrayBuffer CopyToJs(Napi::Env env, const void* bytes, size_t size);
// An ArrayBuffer over the bytes, or a copy where the runtime forbids that. It keeps `owner` alive
// until it is collected; with no owner, the caller must.
Napi::ArrayBuffer ShareWithJs(Napi::Env env, Bytes bytes, BufferPtr owner);

// The array of a handle that holds exactly one.
const Data& OnlyChunk(const Chunks& chunks);

template <typename T>
constexpr bool kIsVector = false;
template <typename T>
constexpr bool kIsVector<std::vector<T>> = true;
template <typename T>
constexpr bool kIsOptional = false;
template <typename T>
constexpr bool kIsOptional<std::optional<T>> = true;

template <typename T>
decltype(auto) FromJs(Napi::Value value) {
  if constexpr (std::is_base_of_v<Napi::Value, T>) {
    return value.As<T>();
  } else if constexpr (std::is_same_v<T, bool>) {
    return value.As<Napi::Boolean>().Value();
  } else if constexpr (std::is_integral_v<T>) {
    return static_cast<T>(value.As<Napi::Number>().Int64Value());
  } else if constexpr (std::is_same_v<T, double>) {
    return value.As<Napi::Number>().DoubleValue();
  } else if constexpr (std::is_same_v<T, std::string>) {
    return value.As<Napi::String>().Utf8Value();
  } else if constexpr (std::is_same_v<T, Chunks>) {
    return static_cast<const Chunks&>(*Held<Chunks>(value));
  } else if constexpr (std::is_same_v<T, Data>) {
    return OnlyChunk(*Held<Chunks>(value));
  } else if constexpr (std::is_same_v<T, TypePtr>) {
    return Held<Chunks>(value)->type();
  } else if constexpr (std::is_same_v<T, SchemaPtr>) {
    return Held<Chunks>(value)->schema();
  } else if constexpr (std::is_same_v<T, Path>) {
    return value.IsString() ? Path{{FromJs<std::string>(value)}, true}
                            : Path{FromJs<std::vector<std::string>>(value), false};
  } else if constexpr (kIsOptional<T>) {
    return value.IsUndefined() || value.IsNull() ? T() : T(FromJs<typename T::value_type>(value));
  } else if constexpr (kIsVector<T>) {
    const auto items = value.As<Napi::Array>();
    T out;
    for (uint32_t i = 0; i < items.Length(); ++i) {
      out.push_back(FromJs<typename T::value_type>(items.Get(i)));
    }
    return out;
  } else {
    return Held<typename T::element_type>(value);
  }
}

template <typename T>
T Property(Napi::Object object, const char* name) {
  return FromJs<T>(object.Get(name));
}

template <typename T>
T Property(Napi::Object object, const char* name, T fallback) {
  return Property<std::optional<T>>(object, name).value_or(std::move(fallback));
}

template <typename T>
Napi::Value ToJs(Napi::Env env, T value) {
  if constexpr (std::is_base_of_v<Napi::Value, T>) {
    return value;
  } else if constexpr (std::is_same_v<T, Status>) {
    Check(value);
    return env.Undefined();
  } else if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
    return Napi::Value::From(env, value);
  } else if constexpr (std::is_same_v<T, Chunks>) {
    return MakeHandle(env, std::make_shared<Chunks>(std::move(value)));
  } else if constexpr (std::is_same_v<T, Data>) {
    return ToJs(env, Chunks(value));
  } else if constexpr (std::is_same_v<T, BufferPtr>) {
    return CopyToJs(env, value->data(), value->size());
  } else if constexpr (kIsOptional<T>) {
    return value ? ToJs(env, std::move(*value)) : env.Null();
  } else if constexpr (kIsVector<T>) {
    auto items = Napi::Array::New(env, value.size());
    for (uint32_t i = 0; i < value.size(); ++i) items.Set(i, ToJs(env, std::move(value[i])));
    return items;
  } else if constexpr (requires { value.ValueOrDie(); }) {
    return ToJs(env, Check(std::move(value)));
  } else {
    return MakeHandle(env, std::move(value));
  }
}

}  // namespace nested_arrow
