#include "base/tasks.h"

#include <chrono>
#include <thread>

namespace nested_arrow {
namespace {

constexpr auto kIdleLifetime = std::chrono::seconds(2);

std::atomic<bool> draining = false;
std::atomic<int> disk_waits = 0;
thread_local const void* own_pool = nullptr;

// Threads that start when there is work for them, and end when they have been idle for a while.
// Arrow's pool does not survive a thread that the system refuses.
class ThreadPool {
 public:
  static constexpr int64_t kUnbounded = kMaxInt64;

  ThreadPool(const char* name, int64_t capacity) : name_(name), capacity_(capacity) {}

  int64_t capacity() const { return capacity_; }
  void set_capacity(int64_t capacity) { capacity_ = capacity; }
  // Those that run or wait to.
  int64_t tasks() const { return tasks_; }

  Status Run(std::function<void()> work) {
    std::unique_lock lock(mutex_);
    if (threads_ <= tasks_ && threads_ < capacity_) {
      try {
        std::thread([this] { Serve(); }).detach();
        ++threads_;
      } catch (const std::system_error& error) {
        // Work that never waits can as well queue for the threads that there are.
        if (threads_ == 0 || capacity_ == kUnbounded)
          return Status::CapacityError("cannot start a thread: ", error.what());
      }
    }
    queue_.push_back(std::move(work));
    ++tasks_;
    lock.unlock();
    wake_.notify_one();
    return Status::OK();
  }

 private:
  void Serve() {
    own_pool = this;
    NameThread(name_);
    std::unique_lock lock(mutex_);
    while (wake_.wait_for(lock, kIdleLifetime, [&] { return !queue_.empty(); })) {
      if (threads_ > capacity_) {
        wake_.notify_one();
        break;
      }
      auto work = std::move(queue_.front());
      queue_.pop_front();
      lock.unlock();
      work();
      work = nullptr;
      lock.lock();
      --tasks_;
    }
    --threads_;
  }

  const char* const name_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> queue_;
  std::atomic<int64_t> capacity_, tasks_ = 0;
  int64_t threads_ = 0;
};

// Neither pool is ever destroyed: their threads are detached.
ThreadPool& ComputePool() {
  static auto* const pool = new ThreadPool("arrow-compute", 1);
  return *pool;
}

}  // namespace

Status RunOnOwnThread(std::function<void()> work) {
  static auto* const pool = new ThreadPool("arrow-wait", ThreadPool::kUnbounded);
  return pool->Run(std::move(work));
}

Status RunDiskWait(std::function<void()> work) {
  ++disk_waits;
  const Status started = RunOnOwnThread([work = std::move(work)]() mutable {
    std::exchange(work, nullptr)();
    --disk_waits;
  });
  if (!started.ok()) --disk_waits;
  return started;
}

int ThreadCount() { return ComputePool().capacity(); }
void SetThreadCount(int count) { ComputePool().set_capacity(count); }
int64_t CountTasks() { return ComputePool().tasks(); }
bool IsComputeThread() { return own_pool == &ComputePool(); }

Status SpawnTask(std::function<void()> task) {
  if (!draining) return ComputePool().Run(std::move(task));
  task();
  return Status::OK();
}

void AwaitSpawnedTasks() {
  draining = true;
  // Either kind of work may start the other and end between two looks, so one is looked at twice.
  while (disk_waits > 0 || CountTasks() > 0 || disk_waits > 0)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  draining = false;
}

}  // namespace nested_arrow
