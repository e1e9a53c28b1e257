// How the steps on all rows take batches in, share work among the cores, and count their memory.
#pragma once

#include "base/run_context.h"
#include "base/tasks.h"

namespace nested_arrow {

// Gives the next batch, or null at the end. It may wait.
using Pull = std::function<Result<Data>()>;

// The most rows in a batch that these steps make.
constexpr int64_t kPartRows = 65536;
// About the most bytes.
inline int64_t PartBytes(const RunContext& run) {
  return std::min<int64_t>(run.batch_bytes(), 16 << 20);
}

// Where a step runs.
struct Workspace {
  RunContextPtr run;
  // Whether the input may wait on a producer, so that reading ahead would hold up results.
  bool live = false;

  // For work that gives nothing until its input ends.
  Workspace ReadingAhead() const { return {run}; }
};

// The memory of a step that cannot spill.
class StepMemory : public MemoryReservation {
 public:
  // `what` and `way_out` are for the error.
  StepMemory(const Workspace& workspace, std::string what, std::string way_out);

  // Resizes it, and fails if the steps are then over the limit.
  Status Require(int64_t bytes);
  Status OverLimit() const;

 private:
  std::string what_, way_out_;
};

// Runs tasks ahead of the consumer, and gives their results in order. It must be destroyed before
// whatever its tasks use.
template <typename T>
class TaskStream {
 public:
  using Task = std::function<Result<T>()>;
  // Gives null at the end. It may wait.
  using NextTask = std::function<Result<Task>()>;

  TaskStream(Workspace workspace, NextTask next)
      : workspace_(std::move(workspace)),
        next_(std::move(next)),
        tasks_(workspace_.run, MemoryUse::kComputing) {}

  // About the most that a task holds, if that is more than a part.
  void ExpectBytes(int64_t bytes) { task_bytes_ = std::max(task_bytes_, bytes); }

  // For a consumer that is going to take every result.
  void WidenAtOnce() { window_ = workspace_.run->task_window(); }

  Result<std::optional<T>> Next() {
    ARROW_RETURN_NOT_OK(workspace_.run->CheckCancelled());
    while (!end_ && tasks_.size() < window_ && !tasks_.full()) {
      Result<Task> task = next_();
      if (!task.ok() || !*task) {
        end_ = task.status();
      } else {
        ARROW_RETURN_NOT_OK(tasks_.Submit(std::move(*task), task_bytes_));
      }
    }
    if (tasks_.empty()) {
      ARROW_RETURN_NOT_OK(*end_);
      return std::nullopt;
    }
    // It widens by degrees, since the consumer may want only the first rows.
    if (!workspace_.live) window_ = std::min(2 * window_, workspace_.run->task_window());
    ARROW_ASSIGN_OR_RAISE(T result, tasks_.Take());
    return std::optional<T>(std::move(result));
  }

 private:
  Workspace workspace_;
  NextTask next_;
  std::optional<Status> end_;
  size_t window_ = 1;
  int64_t task_bytes_ = PartBytes(*workspace_.run);
  OrderedTasks<T> tasks_;
};

// Hands out the rows of some batches in pieces of any size.
class RowReader {
 public:
  explicit RowReader(Pull input) : input_(std::move(input)) {}

  // Whether there are more. It may wait for them.
  Result<bool> HasRows();
  bool has_ended() const { return has_ended_; }
  // Once it has rows: what is left of the latest batch.
  const Data& at_hand() const { return rest_; }
  // At most so many, from one batch, or null at the end.
  Result<Data> Take(int64_t most);

 private:
  Pull input_;
  Data rest_;
  bool has_ended_ = false;
};

// Cuts each batch into parts of as many rows as `rows_of` gives for it.
Pull InParts(Pull input, std::function<int64_t(const ArrayData& batch)> rows_of);
// Parts that stay small once their dictionaries and runs are decoded.
Pull InDecodedParts(Pull input, const RunContext& run);
Pull InBatchesOf(int64_t most, Pull input);
Result<DataVector> Drain(const Pull& next);
// These batches, each let go of once it is given.
Pull PullOf(DataVector batches);
// Calls `start` when the first batch is asked for.
Pull Deferred(std::function<Result<Pull>()> start);
// The batches of one, and then those of the other.
Pull Chained(Pull first, Pull second);

// The tasks that apply `work` to each batch, cut so that a position in one fits 32 bits.
template <typename T>
typename TaskStream<T>::NextTask ForEachBatch(Pull input,
                                              std::function<Result<T>(const Data&)> work) {
  using Task = typename TaskStream<T>::Task;
  return [input = InBatchesOf(2 * kPartRows, std::move(input)), work]() -> Result<Task> {
    ARROW_ASSIGN_OR_RAISE(Data batch, input());
    return batch ? Task([work, batch] { return work(batch); }) : Task();
  };
}

using BatchTask = TaskStream<DataVector>::Task;

// The batches of all the tasks, less the empty ones. `next` outlives its tasks.
Pull RunBatchTasks(const Workspace& workspace, TaskStream<DataVector>::NextTask next);

// The same for an object with a method NextTask.
template <typename Work>
Pull RunBatchTasksOf(const Workspace& workspace, std::shared_ptr<Work> work) {
  return RunBatchTasks(workspace, [work] { return work->NextTask(); });
}

// Gives `make(start, length)`, in several batches if one would overflow its offsets.
BatchTask RangeTask(int64_t start, int64_t length,
                    std::function<Result<Data>(int64_t, int64_t)> make);

// How many rows make a part, if `rows` of them take `bytes`.
int64_t RowsPerPart(int64_t rows, int64_t bytes, int64_t part_bytes);

}  // namespace nested_arrow
