// The range scheduler. It merges nearby reads, serves the earliest batch first and keeps a byte
// budget.
#pragma once

#include "base/run_context.h"
#include "io/byte_source.h"
#include "io/cache.h"

namespace nested_arrow {

struct IoOptions {
  int64_t max_bytes_in_flight = 64 << 20;
  int64_t max_allocation_bytes = kMaxInt64;
  int64_t cache_bytes = 256 << 20;
  // Whether bytes that are in memory are given as they lie. Otherwise each buffer is followed by
  // kSlackBytes.
  bool share_memory = false;
};

struct IoStats {
  int64_t reads;
  int64_t bytes_read;
};

class IoBatch;

// All the reads of one reader. Thread-safe.
class IoQueue : public std::enable_shared_from_this<IoQueue> {
 public:
  explicit IoQueue(IoOptions options) : options_(options), cache_(options.cache_bytes) {}

  const IoOptions& options() const { return options_; }
  Cache& cache() { return cache_; }
  IoStats stats() const { return {reads_, bytes_read_}; }

  // Batches are served in the order they are started: within a request, that is by row. `owner` is
  // kept alive for as long as one of the batch's reads may still arrive. The bytes count against
  // `run`, and cancelling that fails the reads that have not started.
  std::shared_ptr<IoBatch> StartBatch(RunContextPtr run,
                                      std::shared_ptr<const void> owner = nullptr);

  // Reads one range, and waits for it.
  Result<BufferPtr> ReadNow(const ByteSourcePtr& source, Range range);

  // Every read that has not started fails as cancelled.
  void Close() { closed_ = true; }

 private:
  friend class IoBatch;

  struct RemoteRead {
    int64_t bytes;
    std::function<Status()> read;
    std::function<void(Status)> done;
  };

  void Enqueue(uint64_t priority, RemoteRead read);
  // Starts as many queued reads as the budget allows.
  void Dispatch();
  void Release(int64_t bytes);

  const IoOptions options_;
  Cache cache_;
  std::atomic<int64_t> reads_ = 0, bytes_read_ = 0;
  std::atomic<uint64_t> next_priority_ = 0;
  std::atomic<bool> closed_ = false;

  std::mutex mutex_;
  std::multimap<uint64_t, RemoteRead> waiting_;
  int64_t reads_in_flight_ = 0, bytes_in_flight_ = 0;
};

// The reads behind one batch of rows. This is the interface that readers submit to.
class IoBatch : public std::enable_shared_from_this<IoBatch> {
 public:
  // Gets one buffer for each range. It may submit follow-up reads to the same batch. The arrivals
  // of a batch may run at the same time, on any thread.
  using Arrival = std::function<Status(std::vector<BufferPtr>, IoBatch&)>;

  // Gets one buffer for all the ranges, and where each starts in it.
  using PackedArrival = std::function<Status(BufferPtr, const std::vector<int64_t>&)>;

  IoBatch(std::shared_ptr<IoQueue> queue, uint64_t priority, RunContextPtr run,
          std::shared_ptr<const void> owner)
      : queue_(std::move(queue)),
        priority_(priority),
        run_(std::move(run)),
        owner_(std::move(owner)),
        held_(run_, MemoryUse::kReading) {}

  const RunContextPtr& run() const { return run_; }
  const IoOptions& options() const { return queue_->options(); }
  // Whether any of its reads is remote.
  bool remote() const { return remote_; }
  Cache& cache() const { return queue_->cache(); }
  int64_t max_bytes() const { return queue_->options().max_allocation_bytes; }

  // Returns at once. Ranges may be empty, overlap and come in any order.
  Status Submit(const ByteSourcePtr& source, Ranges ranges, Arrival arrival);
  // The same, into one buffer. Ranges that start at multiples of 8 do so in it too.
  Status SubmitPacked(const ByteSourcePtr& source, Ranges ranges, PackedArrival arrival);

  // Returns once every read and follow-up has arrived, or one has failed. It makes the local reads.
  Status Load();

  // For a compute thread: makes the reads that need no wait, and says whether Load would now return
  // at once. If not, another thread calls `resume` when it would.
  bool Poll(std::function<void()> resume);

  // Says that the bytes have been used, so that they no longer count against the run.
  void Release();

  // Drops the reads that have not started, and the `resume` of Poll.
  void Cancel();

 private:
  struct Request;

  Status Submit(const std::shared_ptr<Request>& request);
  Status AllocateBuffers(Request& request, size_t count);
  Result<bool> Read(ByteSource& source, Range range, uint8_t* out, bool may_wait, bool is_last);
  void SendRemote(const std::shared_ptr<Request>& request);
  void OnRemotePiece(Request& request, const Status& outcome);
  // These give false if they stopped rather than wait.
  bool LoadLocal(bool may_wait);
  Result<bool> ReadLocal(Request& request, bool may_wait);
  Status Deliver(Request& request);
  void Fail(const Status& status);
  // Wakes whoever waits, and lets go of the lock.
  void Announce(std::unique_lock<std::mutex>& lock);
  bool settled() const { return !on_disk_ && (remote_requests_ == 0 || !status_.ok()); }

  const std::shared_ptr<IoQueue> queue_;
  const uint64_t priority_;
  const RunContextPtr run_;
  const std::shared_ptr<const void> owner_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::shared_ptr<Request>> local_;
  int64_t remote_requests_ = 0;
  // Whether a thread of its own is making the local reads.
  bool on_disk_ = false;
  std::function<void()> resume_;
  MemoryReservation held_;
  Status status_;
  std::atomic<bool> failed_ = false, remote_ = false;
};

}  // namespace nested_arrow
