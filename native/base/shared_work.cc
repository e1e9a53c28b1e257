#include "base/shared_work.h"

#include "base/tasks.h"

namespace nested_arrow {
namespace {

// Work on fewer bytes than this is done before another thread would wake.
constexpr int64_t kMinSharedBytes = 256 << 10;

// A helper may start when all is done and the caller gone.
class SharedWork {
 public:
  SharedWork(size_t count, const std::function<Status(size_t)>& work)
      : work_(&work), end_(count), failed_at_(count) {}

  size_t left() {
    std::lock_guard lock(mutex_);
    return end_ - next_;
  }

  // False if there is none.
  bool RunNext() {
    std::unique_lock lock(mutex_);
    if (next_ == end_) return false;
    const size_t index = next_++;
    ++running_;
    lock.unlock();
    Status outcome = Catching([&] { return (*work_)(index); });
    lock.lock();
    if (!outcome.ok() && index < failed_at_) {
      failure_ = std::move(outcome);
      failed_at_ = index;
      end_ = next_;
    }
    if (--running_ == 0) idle_.notify_one();
    return true;
  }

  void RunRest() {
    while (RunNext()) continue;
  }

  Status Finish() {
    std::unique_lock lock(mutex_);
    idle_.wait(lock, [&] { return running_ == 0; });
    return std::move(failure_);
  }

 private:
  const std::function<Status(size_t)>* const work_;
  std::mutex mutex_;
  std::condition_variable idle_;
  size_t next_ = 0, end_, running_ = 0, failed_at_;
  Status failure_;
};

// Other threads do not wait for a core to be idle, since all that they keep is serial.
int64_t CountFreeCores() {
  return IsComputeThread() ? ThreadCount() - CountTasks() : ThreadCount();
}

}  // namespace

Status ShareWork(size_t count, size_t width, int64_t bytes,
                 const std::function<Status(size_t)>& work) {
  const auto shared = std::make_shared<SharedWork>(count, work);
  const auto help = [shared] { shared->RunRest(); };
  int64_t helpers_left = bytes < kMinSharedBytes ? 0 : width - 1;
  do {
    if (helpers_left == 0) continue;
    // What no helper takes is done here.
    for (int64_t i = std::min({helpers_left, CountFreeCores(), int64_t(shared->left()) - 1}); i > 0;
         --i) {
      ARROW_UNUSED(Catching([&] { return SpawnTask(help); }));
      --helpers_left;
    }
  } while (shared->RunNext());
  return shared->Finish();
}

Status SideBySide(size_t count, size_t width, const std::function<Status(size_t)>& work) {
  const auto shared = std::make_shared<SharedWork>(count, work);
  const auto help = [shared] { shared->RunRest(); };
  for (size_t threads = 1; threads < std::min(count, width); ++threads) {
    if (!Catching([&] { return RunOnOwnThread(help); }).ok()) break;
  }
  shared->RunRest();
  return shared->Finish();
}

}  // namespace nested_arrow
