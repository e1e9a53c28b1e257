#include "io/io_queue.h"

#include <chrono>
#include <numeric>

#include "base/memory.h"
#include "base/tasks.h"

namespace nested_arrow {
namespace {

// Reading across a gap this small costs less than another read.
constexpr int64_t kLocalGapBytes = 4 << 10, kRemoteGapBytes = 64 << 10;
constexpr int64_t kMinPieceBytes = 4 << 10, kMaxPieceBytes = 16 << 20;
constexpr int64_t kMaxReadsInFlight = 32;

int64_t PieceBytes(const IoOptions& options) {
  return std::clamp(options.max_bytes_in_flight, kMinPieceBytes, kMaxPieceBytes);
}

}  // namespace

struct IoBatch::Request {
  Request(ByteSourcePtr source, Ranges ranges, Arrival arrival, PackedArrival packed_arrival)
      : source(std::move(source)),
        ranges(std::move(ranges)),
        arrival(std::move(arrival)),
        packed_arrival(std::move(packed_arrival)) {}

  ByteSourcePtr source;
  Ranges ranges;
  // One of these two.
  Arrival arrival;
  PackedArrival packed_arrival;

  Ranges merged;
  std::vector<size_t> merged_index;  // For each range.
  std::vector<BufferPtr> buffers;    // For each merged range.
  BufferPtr packed;                  // What those are parts of, for a packed arrival.
  size_t next_read = 0;
  std::atomic<int64_t> pieces_left = 0;

  void Merge(int64_t max_size) {
    const int64_t gap = source->remote() ? kRemoteGapBytes : kLocalGapBytes;
    std::vector<size_t> order(ranges.size());
    std::iota(order.begin(), order.end(), 0);
    const auto begin_of = [&](size_t i) { return ranges[i].begin; };
    if (!std::ranges::is_sorted(order, {}, begin_of)) std::ranges::sort(order, {}, begin_of);
    merged_index.resize(ranges.size());
    for (const size_t i : order) {
      const Range range = ranges[i];
      if (range.size() == 0) continue;
      if (!merged.empty() && range.begin <= merged.back().end + gap &&
          range.end - merged.back().begin <= std::max(max_size, merged.back().size())) {
        merged.back().end = std::max(merged.back().end, range.end);
      } else {
        merged.push_back(range);
      }
      merged_index[i] = merged.size() - 1;
    }
  }
};

std::shared_ptr<IoBatch> IoQueue::StartBatch(RunContextPtr run, std::shared_ptr<const void> owner) {
  return std::make_shared<IoBatch>(shared_from_this(), next_priority_++, std::move(run),
                                   std::move(owner));
}

Result<BufferPtr> IoQueue::ReadNow(const ByteSourcePtr& source, Range range) {
  const auto batch = StartBatch(std::make_shared<RunContext>());
  const auto bytes = std::make_shared<BufferPtr>();
  ARROW_RETURN_NOT_OK(batch->Submit(source, {range}, [bytes](auto buffers, IoBatch&) {
    *bytes = std::move(buffers[0]);
    return Status::OK();
  }));
  ARROW_RETURN_NOT_OK(batch->Load());
  return *bytes;
}

void IoQueue::Enqueue(uint64_t priority, RemoteRead read) {
  std::lock_guard lock(mutex_);
  waiting_.emplace(priority, std::move(read));
}

void IoQueue::Release(int64_t bytes) {
  std::lock_guard lock(mutex_);
  --reads_in_flight_;
  bytes_in_flight_ -= bytes;
}

void IoQueue::Dispatch() {
  for (;;) {
    std::unique_lock lock(mutex_);
    if (waiting_.empty() || reads_in_flight_ == kMaxReadsInFlight) return;
    // One read may always go, so no budget is too small.
    const int64_t bytes = waiting_.begin()->second.bytes;
    if (reads_in_flight_ > 0 && bytes_in_flight_ + bytes > options_.max_bytes_in_flight) return;
    const auto next = std::make_shared<RemoteRead>(std::move(waiting_.begin()->second));
    waiting_.erase(waiting_.begin());
    ++reads_in_flight_;
    bytes_in_flight_ += bytes;
    lock.unlock();

    const Status started = RunOnOwnThread([self = shared_from_this(), next] {
      // Follow-ups are queued before the budget is released, so that they keep their turn.
      next->done(Catching(next->read));
      self->Release(next->bytes);
      self->Dispatch();
    });
    if (started.ok()) continue;
    next->done(started);
    Release(bytes);
  }
}

Status IoBatch::Submit(const ByteSourcePtr& source, Ranges ranges, Arrival arrival) {
  return Submit(std::make_shared<Request>(source, std::move(ranges), std::move(arrival), nullptr));
}

Status IoBatch::SubmitPacked(const ByteSourcePtr& source, Ranges ranges, PackedArrival arrival) {
  return Submit(std::make_shared<Request>(source, std::move(ranges), nullptr, std::move(arrival)));
}

Status IoBatch::Submit(const std::shared_ptr<Request>& request) {
  const ByteSource& source = *request->source;
  const BufferPtr memory = options().share_memory && request->arrival ? source.memory() : nullptr;
  for (const Range& range : request->ranges) {
    if (range.begin < 0 || range.end < range.begin || range.end > source.size()) {
      return Status::Invalid("the data is damaged: bytes ", range.begin, " to ", range.end,
                             " are outside a file of ", source.size());
    }
    if (!memory && range.size() > max_bytes())
      return AllocationOverLimit(range.size(), max_bytes());
  }
  if (memory) {
    std::vector<BufferPtr> parts;
    for (const Range& range : request->ranges)
      parts.push_back(arrow::SliceBuffer(memory, range.begin, range.size()));
    return request->arrival(std::move(parts), *this);
  }
  request->Merge(PieceBytes(options()));
  if (request->merged.empty()) return Deliver(*request);
  if (source.remote()) {
    SendRemote(request);
  } else {
    std::lock_guard lock(mutex_);
    local_.push_back(request);
  }
  return Status::OK();
}

// Makes sure of the buffers of the first `count` merged ranges.
Status IoBatch::AllocateBuffers(Request& request, size_t count) {
  if (request.buffers.size() >= count) return Status::OK();
  int64_t bytes = 0;
  if (request.packed_arrival) {
    for (const Range& range : request.merged)
      bytes += bit_util::RoundUpToMultipleOf64(range.size());
    if (bytes > max_bytes()) return AllocationOverLimit(bytes, max_bytes());
    ARROW_ASSIGN_OR_RAISE(request.packed, Allocate(bytes));
    for (int64_t at = 0; const Range& range : request.merged) {
      request.buffers.push_back(arrow::SliceMutableBuffer(request.packed, at, range.size()));
      at += bit_util::RoundUpToMultipleOf64(range.size());
    }
  }
  while (request.buffers.size() < count) {
    ARROW_ASSIGN_OR_RAISE(auto buffer, Allocate(request.merged[request.buffers.size()].size()));
    bytes += buffer->size();
    request.buffers.push_back(std::move(buffer));
  }
  std::lock_guard lock(mutex_);
  held_.Resize(held_.bytes() + bytes);
  return Status::OK();
}

Result<bool> IoBatch::Read(ByteSource& source, Range range, uint8_t* out, bool may_wait,
                           bool is_last) {
  if (failed_) return Status::Cancelled("cancelled");
  ARROW_RETURN_NOT_OK(run_->CheckCancelled());
  if (queue_->closed_) return Status::Cancelled("the reader is closed");
  if (!may_wait) {
    ARROW_ASSIGN_OR_RAISE(const bool was_read, is_last ? source.ReadIfAtHand(range, out)
                                                       : source.ReadFirstIfAtHand(range, out));
    if (!was_read) return false;
  }
  ++queue_->reads_;
  queue_->bytes_read_ += range.size();
  if (may_wait) ARROW_RETURN_NOT_OK(source.Read(range, out));
  return true;
}

void IoBatch::SendRemote(const std::shared_ptr<Request>& request) {
  const int64_t piece_bytes = PieceBytes(options());
  const Ranges merged = request->merged;
  if (const Status status = AllocateBuffers(*request, merged.size()); !status.ok())
    return Fail(status);
  for (const Range& range : merged)
    request->pieces_left += bit_util::CeilDiv(range.size(), piece_bytes);
  remote_ = true;
  {
    std::lock_guard lock(mutex_);
    ++remote_requests_;
  }
  const auto self = shared_from_this();
  for (size_t i = 0; i < merged.size(); ++i) {
    uint8_t* target = request->buffers[i]->mutable_data();
    for (int64_t at = merged[i].begin; at < merged[i].end; at += piece_bytes) {
      const Range piece{at, std::min(at + piece_bytes, merged[i].end)};
      uint8_t* out = target + (at - merged[i].begin);
      const auto read = [self, request, piece, out] {
        return self->Read(*request->source, piece, out, /*may_wait=*/true, /*is_last=*/true)
            .status();
      };
      const auto done = [self, request](Status outcome) { self->OnRemotePiece(*request, outcome); };
      queue_->Enqueue(priority_, {piece.size(), read, done});
    }
  }
  queue_->Dispatch();
}

void IoBatch::OnRemotePiece(Request& request, const Status& outcome) {
  Fail(outcome);
  if (--request.pieces_left > 0) return;
  if (!failed_) Fail(Catching([&] { return Deliver(request); }));
  std::unique_lock lock(mutex_);
  --remote_requests_;
  Announce(lock);
}

Result<bool> IoBatch::ReadLocal(Request& request, bool may_wait) {
  // A small read this slow came from the disk, which would do the rest faster all at once.
  constexpr auto kColdRead = std::chrono::microseconds(80);
  const Ranges& merged = request.merged;
  bool may_prefetch = may_wait;
  for (size_t& i = request.next_read; i < merged.size(); ++i) {
    ARROW_RETURN_NOT_OK(AllocateBuffers(request, i + 1));
    const auto start = std::chrono::steady_clock::now();
    ARROW_ASSIGN_OR_RAISE(const bool was_read,
                          Read(*request.source, merged[i], request.buffers[i]->mutable_data(),
                               may_wait, i + 1 == merged.size()));
    if (!was_read) return false;
    if (!may_prefetch || std::chrono::steady_clock::now() - start < kColdRead) continue;
    for (size_t later = i + 1; later < merged.size(); ++later)
      request.source->Prefetch(merged[later]);
    may_prefetch = false;
  }
  ARROW_RETURN_NOT_OK(Deliver(request));
  return true;
}

bool IoBatch::LoadLocal(bool may_wait) {
  Fail(run_->CheckCancelled());
  std::unique_lock lock(mutex_);
  while (status_.ok() && !local_.empty()) {
    auto request = std::move(local_.front());
    local_.pop_front();
    lock.unlock();
    const Result<bool> ended = Catching([&] { return ReadLocal(*request, may_wait); });
    Fail(ended.status());
    lock.lock();
    if (ended.ValueOr(true)) continue;
    local_.push_front(std::move(request));
    return false;
  }
  return true;
}

Status IoBatch::Deliver(Request& request) {
  std::vector<BufferPtr> parts(request.ranges.size());
  std::vector<int64_t> starts(request.packed_arrival ? parts.size() : 0);
  for (size_t i = 0; i < parts.size(); ++i) {
    const Range range = request.ranges[i];
    if (range.size() == 0) {
      if (request.arrival) ARROW_RETURN_NOT_OK(Allocate(0).Value(&parts[i]));
      continue;
    }
    const size_t index = request.merged_index[i];
    const BufferPtr& whole = request.buffers[index];
    const int64_t skip = range.begin - request.merged[index].begin;
    if (request.packed) {
      starts[i] = whole->data() - request.packed->data() + skip;
    } else {
      parts[i] =
          range.size() == whole->size() ? whole : arrow::SliceBuffer(whole, skip, range.size());
    }
  }
  request.buffers.clear();
  if (request.arrival) return std::exchange(request.arrival, nullptr)(std::move(parts), *this);
  if (!request.packed) ARROW_RETURN_NOT_OK(Allocate(0).Value(&request.packed));
  return std::exchange(request.packed_arrival, nullptr)(std::move(request.packed), starts);
}

void IoBatch::Announce(std::unique_lock<std::mutex>& lock) {
  if (!settled()) return;
  changed_.notify_all();
  const auto resume = std::exchange(resume_, nullptr);
  lock.unlock();
  if (resume) resume();
}

void IoBatch::Fail(const Status& status) {
  if (status.ok()) return;
  std::unique_lock lock(mutex_);
  if (status_.ok()) status_ = status;
  failed_ = true;
  Announce(lock);
}

Status IoBatch::Load() {
  LoadLocal(/*may_wait=*/true);
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return settled(); });
  return status_;
}

bool IoBatch::Poll(std::function<void()> resume) {
  const bool needs_disk = !LoadLocal(/*may_wait=*/false);
  std::lock_guard lock(mutex_);
  if (needs_disk && status_.ok()) {
    status_ = RunDiskWait([self = shared_from_this()] {
      self->LoadLocal(/*may_wait=*/true);
      std::unique_lock lock(self->mutex_);
      self->on_disk_ = false;
      self->Announce(lock);
    });
    on_disk_ = status_.ok();
  }
  if (settled()) return true;
  resume_ = std::move(resume);
  return false;
}

void IoBatch::Release() {
  std::lock_guard lock(mutex_);
  held_.Resize(0);
}

void IoBatch::Cancel() {
  std::unique_lock lock(mutex_);
  if (status_.ok()) status_ = Status::Cancelled("cancelled");
  failed_ = true;
  const auto dropped = std::exchange(resume_, nullptr);
  // So that the file can be closed. A remote read is not waited for, since it may never end.
  changed_.wait(lock, [&] { return settled(); });
  lock.unlock();
}

}  // namespace nested_arrow
