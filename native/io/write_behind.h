// Appends to a file from a thread of its own, which also syncs it whenever it has caught up. The
// disk then works while the cores do, and the last sync has little left to wait for.
#pragma once

#include "platform/files.h"

namespace nested_arrow {

class WriteBehind {
 public:
  // The file's size is a multiple of kDiskBlockBytes. It outlives this, and is not used meanwhile.
  explicit WriteBehind(File& file);
  // Drops what is not yet written.
  ~WriteBehind();

  // Each may report the failure of an earlier write.
  Status Append(const uint8_t* bytes, int64_t size);
  // Returns once the file has everything, though not yet synced.
  Status Finish();

 private:
  Status Submit();
  void WriteQueue();
  void AwaitIdle(std::unique_lock<std::mutex>& lock);

  File& file_;
  BufferPtr piece_;
  int64_t filled_ = 0;

  std::mutex mutex_;
  std::condition_variable changed_;
  arrow::BufferVector queue_;
  bool is_running_ = false, is_ending_ = false;
  Status status_;
};

}  // namespace nested_arrow
