#include "rows/flow.h"

#include "nested/byte_counts.h"
#include "nested/chunks.h"

namespace nested_arrow {

StepMemory::StepMemory(const Workspace& workspace, std::string what, std::string way_out)
    : MemoryReservation(workspace.run, MemoryUse::kPinned),
      what_(std::move(what)),
      way_out_(std::move(way_out)) {}

Status StepMemory::Require(int64_t bytes) {
  Resize(bytes);
  return bytes <= room() ? Status::OK() : OverLimit();
}

Status StepMemory::OverLimit() const {
  return Status::OutOfMemory(what_, " in memory, and that takes more than the memoryLimit of ",
                             run().memory_limit(), " bytes; raise memoryLimit, ", way_out_);
}

Result<bool> RowReader::HasRows() {
  if (!rest_ && !has_ended_) ARROW_RETURN_NOT_OK(input_().Value(&rest_));
  has_ended_ = !rest_;
  return !has_ended_;
}

Result<Data> RowReader::Take(int64_t most) {
  ARROW_RETURN_NOT_OK(HasRows());
  if (!rest_ || rest_->length <= most) return std::exchange(rest_, nullptr);
  return Slice(std::exchange(rest_, Slice(rest_, most, rest_->length - most)), 0, most);
}

Pull InParts(Pull input, std::function<int64_t(const ArrayData&)> rows_of) {
  const auto most = std::make_shared<int64_t>();
  RowReader rows([input = std::move(input), rows_of = std::move(rows_of), most]() -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data batch, input());
    if (batch) *most = rows_of(*batch);
    return batch;
  });
  return [rows = std::move(rows), most]() mutable -> Result<Data> {
    ARROW_RETURN_NOT_OK(rows.HasRows());
    return rows.Take(*most);
  };
}

Pull InDecodedParts(Pull input, const RunContext& run) {
  return InParts(std::move(input), [most = 2 * PartBytes(run)](const ArrayData& batch) {
    return RowsPerPart(batch.length, BytesWhenDecoded(batch), most);
  });
}

Pull InBatchesOf(int64_t most, Pull input) {
  return InParts(std::move(input), [most](const ArrayData&) { return most; });
}

Result<DataVector> Drain(const Pull& next) {
  for (DataVector batches;;) {
    ARROW_ASSIGN_OR_RAISE(auto batch, next());
    if (!batch) return batches;
    batches.push_back(std::move(batch));
  }
}

Pull PullOf(DataVector batches) {
  const auto rest = std::make_shared<DataVector>(std::move(batches));
  return [rest, next = size_t{0}]() mutable -> Result<Data> {
    return next < rest->size() ? std::exchange((*rest)[next++], nullptr) : nullptr;
  };
}

Pull Deferred(std::function<Result<Pull>()> start) {
  // What `start` holds outlives what it gave.
  struct State {
    std::function<Result<Pull>()> start;
    Pull batches;
  };
  return [state = std::make_shared<State>(std::move(start))]() -> Result<Data> {
    if (!state->batches) ARROW_RETURN_NOT_OK(state->start().Value(&state->batches));
    return state->batches();
  };
}

Pull Chained(Pull first, Pull second) {
  return [first = std::move(first), second = std::move(second)]() mutable -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(const Data batch, first ? first() : Data());
    if (batch) return batch;
    first = nullptr;
    return second();
  };
}

Pull RunBatchTasks(const Workspace& workspace, TaskStream<DataVector>::NextTask next) {
  const auto stream = std::make_shared<TaskStream<DataVector>>(workspace, std::move(next));
  return [stream, ready = std::deque<Data>()]() mutable -> Result<Data> {
    while (ready.empty()) {
      ARROW_ASSIGN_OR_RAISE(const auto batches, stream->Next());
      if (!batches) return nullptr;
      for (const Data& batch : *batches) {
        if (batch->length > 0) ready.push_back(batch);
      }
    }
    Data batch = std::move(ready.front());
    ready.pop_front();
    return batch;
  };
}

BatchTask RangeTask(int64_t start, int64_t length,
                    std::function<Result<Data>(int64_t, int64_t)> make) {
  return [=, make = std::move(make)]() -> Result<DataVector> {
    DataVector out;
    ARROW_RETURN_NOT_OK(SplitOnOverflow(start, length, make, out));
    return out;
  };
}

int64_t RowsPerPart(int64_t rows, int64_t bytes, int64_t part_bytes) {
  const double fitting = static_cast<double>(part_bytes) * rows / std::max<int64_t>(bytes, 1);
  return rows == 0 ? kPartRows : static_cast<int64_t>(std::clamp<double>(fitting, 1, kPartRows));
}

}  // namespace nested_arrow
