// Two kinds of thread do all native work. Compute tasks share one pool. They never wait
// for bytes, for JS or for a task that has not started: whatever does runs on a thread of its own.
#pragma once

#include "base/run_context.h"

namespace nested_arrow {

// Runs `work`, which may wait, at once on an idle thread or a new one. The caller bounds how many.
Status RunOnOwnThread(std::function<void()> work);

// The same for work that waits only for a disk, and which AwaitSpawnedTasks therefore waits for.
Status RunDiskWait(std::function<void()> work);

Status SpawnTask(std::function<void()> task);
// Those that run or wait to.
int64_t CountTasks();
bool IsComputeThread();
// Waits for the tasks spawned so far. Later ones run on their callers' threads meanwhile.
void AwaitSpawnedTasks();

// Names this thread for `top` and profilers. Each system's file in platform/ defines it.
void NameThread(const char* name);

// The most threads that run compute tasks.
int ThreadCount();
void SetThreadCount(int count);

// Runs tasks in parallel and hands back their results in order. For use by one thread at a time.
// The destructor drops the tasks that have not started and waits for those that have.
template <typename T>
class OrderedTasks {
 public:
  using Task = std::function<Result<T>()>;

  // Asked on the pool before a task runs. If it says no, it must later call its argument, from
  // another thread, to be asked again.
  using Gate = std::function<bool(std::function<void()>)>;

  OrderedTasks(RunContextPtr run, MemoryUse use) : memory_(std::move(run), use) {}
  OrderedTasks(const OrderedTasks&) = delete;
  ~OrderedTasks() { Clear(); }

  bool empty() const { return slots_.empty(); }
  size_t size() const { return slots_.size(); }

  // Whether the run can afford one more task that holds so many bytes.
  bool HasRoom(int64_t bytes) const {
    const RunContext& run = memory_.run();
    return empty() || (size() < run.task_window() && run.HasRoom(memory_.use(), bytes));
  }
  // The same for one like the latest.
  bool full() const { return !empty() && !HasRoom(slots_.back()->bytes); }

  bool ready() const {
    if (empty()) return false;
    std::lock_guard lock(slots_.front()->mutex);
    return slots_.front()->result.has_value();
  }

  // `bytes` are counted against the run until the result is taken.
  Status Submit(Task task, int64_t bytes, Gate gate = nullptr) {
    auto slot = std::make_shared<Slot>();
    slot->bytes = bytes;
    slot->task = std::move(task);
    slot->gate = std::move(gate);
    ARROW_RETURN_NOT_OK(SpawnTask([slot] { slot->Run(); }));
    slots_.push_back(std::move(slot));
    memory_.Resize(memory_.bytes() + bytes);
    return Status::OK();
  }

  // Runs a task on this thread.
  void RunHere(const Task& task) {
    slots_.emplace_back(std::make_shared<Slot>())->result.emplace(Catching(task));
  }

  // Waits for the oldest task. A compute thread runs it, if no other has started to.
  Result<T> Take() {
    const auto slot = std::move(slots_.front());
    slots_.pop_front();
    if (IsComputeThread()) slot->Run();
    Result<T> result = slot->Wait();
    memory_.Resize(memory_.bytes() - slot->bytes);
    return result;
  }

  void Clear() {
    std::erase_if(slots_, [](const auto& slot) { return slot->Claim() != nullptr; });
    while (!empty()) ARROW_UNUSED(Take());
    memory_.Resize(0);
  }

 private:
  struct Slot : std::enable_shared_from_this<Slot> {
    std::mutex mutex;
    std::condition_variable finished;
    Task task;
    Gate gate;
    int64_t bytes = 0;
    std::optional<Result<T>> result;

    Task Claim() {
      std::lock_guard lock(mutex);
      gate = nullptr;
      return std::exchange(task, nullptr);
    }

    bool IsHeldBack() {
      std::lock_guard lock(mutex);
      return gate && !gate([self = this->shared_from_this()] {
               if (!SpawnTask([self] { self->Run(); }).ok()) self->Run();
             });
    }

    void Run() {
      if (IsHeldBack()) return;
      Task claimed = Claim();
      if (!claimed) return;
      Result<T> outcome = Catching(claimed);
      claimed = nullptr;  // Its inputs must be released by the time the owner wakes.
      std::lock_guard lock(mutex);
      result.emplace(std::move(outcome));
      finished.notify_one();
    }

    Result<T> Wait() {
      std::unique_lock lock(mutex);
      finished.wait(lock, [&] { return result.has_value(); });
      return std::move(*result);
    }
  };

  MemoryReservation memory_;
  std::deque<std::shared_ptr<Slot>> slots_;
};

}  // namespace nested_arrow
