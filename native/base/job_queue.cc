#include "base/job_queue.h"

#include <thread>

#include "base/tasks.h"

namespace nested_arrow {
namespace {

constexpr int64_t kMinJobsAtOnce = 32;
constexpr auto kStall = std::chrono::milliseconds(50);

int64_t MaxJobsAtOnce() {
  static const int64_t cores = std::thread::hardware_concurrency();
  return std::max(kMinJobsAtOnce, 2 * cores);
}

}  // namespace

bool JobQueue::has_room() const { return threads_ < MaxJobsAtOnce() + uncounted_; }

Status JobQueue::Add(Job job) {
  std::unique_lock lock(mutex_);
  if (queued_.empty() && has_room()) {
    // The usual case. The thread is woken with its job in hand, and no lock to wait for.
    ++threads_;
    lock.unlock();
    const Status started =
        RunOnOwnThread([self = shared_from_this(), job = std::move(job)]() mutable {
          std::exchange(job, nullptr)();
          std::unique_lock lock(self->mutex_);
          ++self->ended_;
          self->Serve(lock);
        });
    if (!started.ok()) {
      lock.lock();
      EndThread();
    }
    return started;
  }
  if (has_room()) {
    ARROW_RETURN_NOT_OK(AddThread());
  } else if (!watching_) {
    ARROW_RETURN_NOT_OK(RunOnOwnThread([self = shared_from_this()] { self->WatchForStalls(); }));
    watching_ = true;
  }
  queued_.push_back(std::move(job));
  return Status::OK();
}

Status JobQueue::AddThread() {
  ARROW_RETURN_NOT_OK(RunOnOwnThread([self = shared_from_this()] {
    std::unique_lock lock(self->mutex_);
    --self->starting_;
    self->Serve(lock);
  }));
  ++starting_;
  ++threads_;
  return Status::OK();
}

// In a backlog the oldest and the newest take turns. The newest is often what lets a run end, or
// what a running job waits for.
JobQueue::Job JobQueue::TakeNext() {
  const bool newest = watching_ && ++taken_ % 2;
  Job job = std::move(newest ? queued_.back() : queued_.front());
  newest ? queued_.pop_back() : queued_.pop_front();
  return job;
}

void JobQueue::Serve(std::unique_lock<std::mutex>& lock) {
  while (std::ssize(queued_) > starting_) {
    Job job = TakeNext();
    lock.unlock();
    std::exchange(job, nullptr)();
    lock.lock();
    ++ended_;
  }
  EndThread();
}

void JobQueue::EndThread() {
  uncounted_ = std::min(uncounted_, --threads_);
  if (threads_ == 0) idle_.notify_all();
}

void JobQueue::WatchForStalls() {
  std::unique_lock lock(mutex_);
  do {
    const uint64_t ended_before = ended_;
    idle_.wait_for(lock, kStall);
    if (const int64_t waits = outside_waits_; waits > 0 && ended_ == ended_before) {
      // Many jobs may hang on one wait, as they do on a shared Lance reader.
      uncounted_ = CountTasks() > 0 ? std::max(uncounted_, std::min(waits, threads_)) : threads_;
    }
    while (std::ssize(queued_) > starting_ && has_room() && AddThread().ok()) continue;
  } while (std::ssize(queued_) > starting_);
  watching_ = false;
}

void JobQueue::Drain(std::chrono::seconds patience) {
  std::unique_lock lock(mutex_);
  auto dropped = std::exchange(queued_, {});
  lock.unlock();
  dropped.clear();
  lock.lock();
  idle_.wait_for(lock, patience, [&] { return threads_ == 0; });
}

}  // namespace nested_arrow
