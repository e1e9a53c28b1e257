#include "binding/convert.h"

namespace nested_arrow {
namespace {

// Node 20 aborts on a larger one.
void CheckFitsJs(size_t size) {
  constexpr size_t kMaxBytes = (size_t{1} << 32) - 1;
  if (size <= kMaxBytes) return;
  Check(Status::CapacityError("a JS buffer cannot hold ", size,
                              " bytes; take a slice, or write to a file or stream"));
}

}  // namespace

Bytes BytesOf(Napi::Value typed_array) {
  const size_t size = typed_array.As<Napi::TypedArray>().ByteLength();
  void* bytes = nullptr;
  napi_get_typedarray_info(typed_array.Env(), typed_array, nullptr, nullptr, &bytes, nullptr,
                           nullptr);
  return {static_cast<const uint8_t*>(bytes), bytes ? size : 0};
}

Result<BufferPtr> CopyBytes(Napi::Value typed_array) {
  const Bytes bytes = BytesOf(typed_array);
  return CopyToBuffer(bytes.data(), bytes.size());
}

Napi::ArrayBuffer CopyToJs(Napi::Env env, const void* bytes, size_t size) {
  CheckFitsJs(size);
  auto copy = Napi::ArrayBuffer::New(env, size);
  if (size > 0) std::memcpy(copy.Data(), bytes, size);
  return copy;
}

Napi::ArrayBuffer ShareWithJs(Napi::Env env, Bytes bytes, BufferPtr owner) {
  // The variable makes any runtime act as those that forbid sharing do.
  static const bool forbidden = std::getenv("NESTED_ARROW_COPY_BUFFERS") != nullptr;
  CheckFitsJs(bytes.size());
  if (!forbidden && !bytes.empty()) {
    auto* kept = owner ? new BufferPtr(std::move(owner)) : nullptr;
    const napi_finalize release = [](napi_env, void*, void* hint) {
      delete static_cast<BufferPtr*>(hint);
    };
    napi_value shared;
    const napi_status status =
        napi_create_external_arraybuffer(env, const_cast<uint8_t*>(bytes.data()), bytes.size(),
                                         kept ? release : nullptr, kept, &shared);
    if (status == napi_ok) return {env, shared};
    if (status != napi_no_external_buffers_allowed) throw Napi::Error::New(env);
    delete kept;
  }
  return CopyToJs(env, bytes.data(), bytes.size());
}

const Data& OnlyChunk(const Chunks& chunks) {
  if (chunks.chunks().size() != 1) Check(Status::TypeError("expected an array of one chunk"));
  return chunks.chunks()[0];
}

}  // namespace nested_arrow
