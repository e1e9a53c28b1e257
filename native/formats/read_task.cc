#include "formats/read_task.h"

#include "io/io_queue.h"

namespace nested_arrow {

ReadTask ReadTask::Then(const std::function<Result<DataVector>(DataVector)>& change) && {
  decode = [first = std::move(decode), change] { return first().Map(change); };
  if (in_parts) {
    in_parts = [first = std::move(in_parts), change](const Status& failure) {
      return first(failure).Map(change);
    };
  }
  return std::move(*this);
}

ReadTask ReadTask::PartsAfter(const Status& outcome, const InParts& in_parts) {
  if (!in_parts || !outcome.IsCapacityError()) return {};
  return ReadTask(std::bind_front(in_parts, outcome));
}

Result<DataVector> ReadTask::operator()() const {
  if (!reads) return decode();
  ARROW_RETURN_NOT_OK(reads->Load());
  auto batches = decode();
  reads->Release();
  return batches;
}

Result<ReadTask> FetchThen(IoQueue& queue, const RunContextPtr& run, const ByteSourcePtr& bytes,
                           Ranges ranges,
                           std::function<Result<DataVector>(std::vector<BufferPtr>)> decode) {
  const auto parts = std::make_shared<std::vector<BufferPtr>>();
  ReadTask task([parts, decode = std::move(decode)] { return decode(std::move(*parts)); });
  task.reads = queue.StartBatch(run);
  ARROW_RETURN_NOT_OK(task.reads->Submit(bytes, ranges, [parts](auto arrived, IoBatch&) {
    *parts = std::move(arrived);
    return Status::OK();
  }));
  task.bytes = TotalSize(ranges);
  return task;
}

}  // namespace nested_arrow
