// The vocabulary of the native code.
#pragma once

#include <arrow/array.h>
#include <arrow/buffer.h>
#include <arrow/buffer_builder.h>
#include <arrow/memory_pool.h>
#include <arrow/record_batch.h>
#include <arrow/result.h>
#include <arrow/status.h>
#include <arrow/type.h>
#include <arrow/type_traits.h>
#include <arrow/util/bit_util.h>
#include <arrow/util/checked_cast.h>
#include <arrow/util/key_value_metadata.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <cstring>
#include <deque>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace nested_arrow {

using arrow::ArrayData;
using arrow::DataType;
using arrow::FieldVector;
using arrow::Result;
using arrow::Status;
using arrow::Type;
using arrow::internal::checked_cast;
namespace bit_util = arrow::bit_util;

using BufferPtr = std::shared_ptr<arrow::Buffer>;
using TypePtr = std::shared_ptr<DataType>;
using FieldPtr = std::shared_ptr<arrow::Field>;
using SchemaPtr = std::shared_ptr<arrow::Schema>;
using Metadata = std::shared_ptr<const arrow::KeyValueMetadata>;

// An array. A batch of rows is a struct array without nulls, so that one kernel serves both.
using Data = std::shared_ptr<ArrayData>;
using DataVector = std::vector<Data>;

using Int128 = __int128;

constexpr int64_t kMaxInt32 = std::numeric_limits<int32_t>::max();
constexpr int64_t kMaxInt64 = std::numeric_limits<int64_t>::max();

// Puts `context` before the message of a failure, which keeps its code.
template <typename... Args>
Status WithContext(const Status& status, Args&&... context) {
  if (status.ok()) return status;
  return status.WithMessage(std::forward<Args>(context)..., ": ", status.message());
}

template <typename T, typename... Args>
Result<T> WithContext(Result<T> result, Args&&... context) {
  if (result.ok()) return result;
  return WithContext(result.status(), std::forward<Args>(context)...);
}

// Calls `body`, which returns a Status or Result, and turns an exception into a failure.
template <typename Body>
auto Catching(Body&& body) -> decltype(body()) {
  try {
    return body();
  } catch (const std::bad_alloc&) {
    return Status::OutOfMemory("out of memory");
  } catch (const std::length_error&) {
    return Status::OutOfMemory("out of memory");
  } catch (const std::exception& error) {
    return Status::Invalid(error.what());
  }
}

}  // namespace nested_arrow
