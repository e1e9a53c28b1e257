#include "io/write_behind.h"

#include "base/memory.h"
#include "base/tasks.h"

namespace nested_arrow {
namespace {

constexpr int64_t kPieceBytes = 1 << 20;
// Once all files together have this many pieces unwritten, no second one queues for any.
constexpr int kMaxWaitingPieces = 16;
std::atomic<int> waiting_pieces = 0;

Result<BufferPtr> AllocatePiece() {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr room, Allocate(kPieceBytes + kDiskBlockBytes));
  return arrow::SliceMutableBuffer(room, -room->address() % kDiskBlockBytes, kPieceBytes);
}

}  // namespace

WriteBehind::WriteBehind(File& file) : file_(file) { file_.BypassCache(true); }

WriteBehind::~WriteBehind() {
  std::unique_lock lock(mutex_);
  status_ = Status::Cancelled("");
  AwaitIdle(lock);
}

void WriteBehind::AwaitIdle(std::unique_lock<std::mutex>& lock) {
  is_ending_ = true;
  changed_.wait(lock, [&] { return !is_running_; });
}

Status WriteBehind::Append(const uint8_t* bytes, int64_t size) {
  while (size > 0) {
    if (!piece_) ARROW_RETURN_NOT_OK(AllocatePiece().Value(&piece_));
    const int64_t count = std::min(size, kPieceBytes - filled_);
    std::memcpy(piece_->mutable_data() + filled_, bytes, count);
    bytes += count, size -= count, filled_ += count;
    if (filled_ == kPieceBytes) ARROW_RETURN_NOT_OK(Submit());
  }
  return Status::OK();
}

Status WriteBehind::Submit() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return queue_.empty() || waiting_pieces < kMaxWaitingPieces; });
  ARROW_RETURN_NOT_OK(status_);
  queue_.push_back(std::exchange(piece_, nullptr));
  filled_ = 0;
  ++waiting_pieces;
  if (std::exchange(is_running_, true)) return Status::OK();
  lock.unlock();
  if (!Catching([&] { return RunOnOwnThread([this] { WriteQueue(); }); }).ok()) WriteQueue();
  return Status::OK();
}

void WriteBehind::WriteQueue() {
  std::unique_lock lock(mutex_);
  const auto unlocked = [&](auto work) {
    lock.unlock();
    const Status outcome = Catching(work);
    lock.lock();
    // A system reports a failed sync only once.
    status_ &= outcome;
  };
  while (!queue_.empty()) {
    arrow::BufferVector pieces = std::exchange(queue_, {});
    if (status_.ok()) unlocked([&] { return file_.Append(pieces); });
    waiting_pieces -= std::exchange(pieces, {}).size();
    changed_.notify_one();
    if (status_.ok() && queue_.empty() && !is_ending_) unlocked([&] { return file_.Sync(); });
  }
  is_running_ = false;
  changed_.notify_one();
}

Status WriteBehind::Finish() {
  std::unique_lock lock(mutex_);
  AwaitIdle(lock);
  ARROW_RETURN_NOT_OK(status_);
  file_.BypassCache(false);
  return piece_ ? file_.Append(piece_->data(), filled_) : Status::OK();
}

}  // namespace nested_arrow
