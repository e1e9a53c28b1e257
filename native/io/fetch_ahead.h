#pragma once

#include <future>

#include "base/run_context.h"
#include "io/byte_source.h"

namespace nested_arrow {

// Opens each remote file of a run once, however often it is asked for, and many at a time.
// Thread-safe.
class FetchAhead : public std::enable_shared_from_this<FetchAhead> {
 public:
  // It may wait, and is called from several threads at once.
  using Opener = std::function<Result<ByteSourcePtr>(const std::string& path)>;

  FetchAhead(Opener open, RunContextPtr run) : open_(std::move(open)), run_(std::move(run)) {}

  // As Store::WillOpen.
  void WillOpen(const std::vector<std::string>& paths);
  Result<ByteSourcePtr> Open(const std::string& path);

 private:
  using Promise = std::shared_ptr<std::promise<Result<ByteSourcePtr>>>;
  using Paths = std::shared_ptr<const std::vector<std::string>>;

  // These need the lock. The first gives null if another thread has begun.
  Promise Begin(const std::string& path);
  void OpenThoseAfter(const std::string& path);

  void Fulfil(const std::string& path, const Promise& promise);

  const Opener open_;
  const RunContextPtr run_;
  std::mutex mutex_;
  std::unordered_map<std::string, std::shared_future<Result<ByteSourcePtr>>> files_;
  std::unordered_map<std::string, std::pair<Paths, size_t>> announced_;
  // A scan passes over its files several times, so the first ones stay, and the rest make room.
  int64_t staying_bytes_ = 0, passing_bytes_ = 0;
  std::deque<std::pair<std::string, int64_t>> passing_;
  int64_t opened_ = 0, last_bytes_ = 1;
};

}  // namespace nested_arrow
