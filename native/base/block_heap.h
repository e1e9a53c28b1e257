// Memory for large buffers. One thread makes a batch and another frees it, which leaves a general
// allocator with idle pages in every thread, and makes it fault fresh ones in. Here all threads
// share one list of free space, and only what has lain idle for seconds goes back to the system.
#pragma once

#include <set>

#include "base/common.h"

namespace nested_arrow {

class BlockHeap {
 public:
  // Every block starts at a multiple of this.
  static constexpr size_t kAlignment = 64;

  // Null if the system has no room.
  uint8_t* Allocate(size_t size);
  void Free(uint8_t* block, size_t size);
  // Gives false if the block would have to move.
  bool Resize(uint8_t* block, size_t size, size_t new_size);

 private:
  using Spaces = std::map<uint8_t*, size_t>;

  uint8_t* TakeFrom(Spaces::iterator space, size_t size);
  Spaces::iterator AddSpace(uint8_t* start, size_t size);
  void RemoveSpace(Spaces::iterator space);
  void Recycle(uint8_t* start, size_t size);
  // Of the largest spaces, about so many bytes go back to the system. It unlocks meanwhile.
  void Release(size_t bytes, std::unique_lock<std::mutex>& lock);
  void ReleaseWhileIdle();

  std::mutex mutex_;
  // The same free spaces, of which no two touch.
  Spaces by_start_;
  std::set<std::pair<size_t, uint8_t*>> by_size_;
  // The second is the least that the first has been since the last release.
  size_t free_bytes_ = 0, idle_bytes_ = 0;
  bool is_watched_ = false, was_used_ = false;
};

}  // namespace nested_arrow
