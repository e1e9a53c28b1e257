// A read fetches first and decodes afterwards, so that a compute thread never waits for bytes.
#pragma once

#include "base/run_context.h"
#include "io/byte_source.h"

namespace nested_arrow {

class IoBatch;
class IoQueue;

// Work that gives batches. A default one stands for the end of its source.
struct ReadTask {
  using Decode = std::function<Result<DataVector>()>;
  using InParts = std::function<Result<DataVector>(const Status&)>;

  ReadTask() = default;
  explicit ReadTask(Decode decode) : decode(std::move(decode)) {}
  explicit operator bool() const { return decode != nullptr; }

  // Runs on the CPU pool beside others, once all of `reads` have arrived. It must not wait.
  Decode decode;
  // Null if it needs no bytes.
  std::shared_ptr<IoBatch> reads;
  // About how many bytes those are.
  int64_t bytes = 0;
  // If set, and the task fails with a CapacityError, this gets that and gives the same rows in
  // parts: some batches at each call, and then none. It may wait.
  InParts in_parts;

  // The task that gives the next part each time it is run, or none if parts do not mend `outcome`.
  static ReadTask PartsAfter(const Status& outcome, const InParts& in_parts);

  // The same task, with its batches passed through `change`.
  ReadTask Then(const std::function<Result<DataVector>(DataVector)>& change) &&;

  // Fetches and decodes on this thread, which waits for what has not arrived.
  Result<DataVector> operator()() const;
};

inline ReadTask ReadyTask(Data batch) {
  return ReadTask([batch = std::move(batch)] { return DataVector{batch}; });
}

// A task that fetches some ranges, in any order, and hands `decode` a buffer for each. Reads that
// depend on other reads are submitted to a batch of one's own: see IoBatch.
Result<ReadTask> FetchThen(IoQueue& queue, const RunContextPtr& run, const ByteSourcePtr& bytes,
                           Ranges ranges,
                           std::function<Result<DataVector>(std::vector<BufferPtr>)> decode);

}  // namespace nested_arrow
