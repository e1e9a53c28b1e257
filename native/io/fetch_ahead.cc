#include "io/fetch_ahead.h"

#include "base/tasks.h"

namespace nested_arrow {
namespace {

constexpr int64_t kStayingBytes = 128 << 20, kPassingBytes = 96 << 20, kBytesAhead = 64 << 20;
constexpr int64_t kFirstFilesAhead = 32, kMaxFilesAhead = 96;

// A remote file holds its two ends. One that was copied to disk counts for its descriptor.
int64_t BytesHeldBy(const Result<ByteSourcePtr>& file) {
  constexpr int64_t kEntryBytes = 1 << 10;
  if (!file.ok()) return kEntryBytes;
  if ((*file)->memory()) return kEntryBytes + (*file)->size();
  return (*file)->remote() ? 512 << 10 : 16 << 20;
}

}  // namespace

void FetchAhead::WillOpen(const std::vector<std::string>& paths) {
  const Paths shared = std::make_shared<const std::vector<std::string>>(paths);
  std::lock_guard lock(mutex_);
  for (size_t i = 0; i < paths.size(); ++i) announced_[paths[i]] = {shared, i};
}

Result<ByteSourcePtr> FetchAhead::Open(const std::string& path) {
  std::unique_lock lock(mutex_);
  const Promise promise = Begin(path);
  const auto file = files_.at(path);
  OpenThoseAfter(path);
  lock.unlock();
  if (promise) Fulfil(path, promise);
  return file.get();
}

FetchAhead::Promise FetchAhead::Begin(const std::string& path) {
  const auto [place, is_new] = files_.try_emplace(path);
  if (!is_new) return nullptr;
  const auto promise = std::make_shared<Promise::element_type>();
  place->second = promise->get_future();
  return promise;
}

void FetchAhead::OpenThoseAfter(const std::string& path) {
  const auto found = announced_.find(path);
  if (found == announced_.end()) return;
  const auto& [paths, at] = found->second;
  const size_t ahead = std::min(
      {kFirstFilesAhead + 2 * opened_, kMaxFilesAhead, run_->Share(16, kBytesAhead) / last_bytes_});
  for (size_t i = at + 1; i < paths->size() && i <= at + ahead; ++i) {
    const std::string& later = (*paths)[i];
    const Promise promise = Begin(later);
    if (!promise) continue;
    const auto fulfil = [self = shared_from_this(), later, promise] {
      self->Fulfil(later, promise);
    };
    if (!RunOnOwnThread(fulfil).ok()) return void(files_.erase(later));
  }
}

void FetchAhead::Fulfil(const std::string& path, const Promise& promise) {
  Result<ByteSourcePtr> file = Catching([&] { return open_(path); });
  const int64_t bytes = BytesHeldBy(file);
  std::unique_lock lock(mutex_);
  ++opened_;
  last_bytes_ = bytes;
  if (file.status().IsCancelled()) {
    // The store failed rather than answered, and an open reader may try again.
    files_.erase(path);
  } else if (staying_bytes_ + bytes <= run_->Share(16, kStayingBytes)) {
    staying_bytes_ += bytes;
  } else {
    passing_.emplace_back(path, bytes);
    for (passing_bytes_ += bytes; passing_bytes_ > run_->Share(8, kPassingBytes);
         passing_.pop_front()) {
      files_.erase(passing_.front().first);
      passing_bytes_ -= passing_.front().second;
    }
  }
  lock.unlock();
  promise->set_value(std::move(file));
}

}  // namespace nested_arrow
