#include "binding/errors.h"

#include <arrow/util/io_util.h>

#include "binding/instance.h"

namespace nested_arrow {
namespace {

const char* CodeOf(const Status& status) {
  switch (status.code()) {
    case arrow::StatusCode::TypeError:
      return "ERR_TYPE_MISMATCH";
    case arrow::StatusCode::KeyError:
      return "ERR_NO_SUCH_FIELD";
    case arrow::StatusCode::NotImplemented:
      return "ERR_UNSUPPORTED";
    case arrow::StatusCode::CapacityError:
    case arrow::StatusCode::OutOfMemory:
      return "ERR_LIMIT";
    case arrow::StatusCode::IndexError:
      return "range";
    case arrow::StatusCode::Cancelled:
      return "abort";
    case arrow::StatusCode::AlreadyExists:
      return "ERR_CONFLICT";
    case kDisposed:
      return "ERR_DISPOSED";
    default:
      return "ERR_INVALID_DATA";
  }
}

}  // namespace

Napi::Value MakeError(Napi::Env env, const Status& status) {
  return Instance::Of(env).make_error.Call(
      {Napi::String::New(env, CodeOf(status)), Napi::String::New(env, status.message()),
       Napi::Number::New(env, arrow::internal::ErrnoFromStatus(status))});
}

}  // namespace nested_arrow
