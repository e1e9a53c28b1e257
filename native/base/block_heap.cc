#include "base/block_heap.h"

#include <chrono>
#include <thread>

#include "base/common.h"
#include "base/pages.h"
#include "base/tasks.h"

namespace nested_arrow {
namespace {

// Pages cost nothing until they are touched, so the heap grows in large steps.
constexpr size_t kGrowthBytes = 32 << 20;
constexpr auto kIdleTime = std::chrono::seconds(5);

}  // namespace

uint8_t* BlockHeap::Allocate(size_t size) {
  size = bit_util::RoundUp(size, kAlignment);
  std::unique_lock lock(mutex_);
  const auto best = by_size_.lower_bound({size, nullptr});
  if (best != by_size_.end()) return TakeFrom(by_start_.find(best->second), size);
  // A buffer that keeps doubling would else leave all of its earlier sizes behind.
  if (size > kGrowthBytes / 2) Release(size, lock);
  size_t growth = std::max<size_t>(bit_util::RoundUp(size, kHugePageBytes), kGrowthBytes);
  uint8_t* pages = MapPages(growth);
  if (!pages) {
    Release(free_bytes_, lock);
    pages = MapPages(growth = bit_util::RoundUp(size, kHugePageBytes));
  }
  return pages ? TakeFrom(AddSpace(pages, growth), size) : nullptr;
}

void BlockHeap::Free(uint8_t* block, size_t size) {
  std::lock_guard lock(mutex_);
  Recycle(block, bit_util::RoundUp(size, kAlignment));
}

bool BlockHeap::Resize(uint8_t* block, size_t size, size_t new_size) {
  size = bit_util::RoundUp(size, kAlignment);
  new_size = bit_util::RoundUp(new_size, kAlignment);
  std::lock_guard lock(mutex_);
  if (new_size < size) Recycle(block + new_size, size - new_size);
  if (new_size <= size) return true;
  const auto next = by_start_.find(block + size);
  if (next == by_start_.end() || next->second < new_size - size) return false;
  TakeFrom(next, new_size - size);
  return true;
}

uint8_t* BlockHeap::TakeFrom(Spaces::iterator space, size_t size) {
  const auto [start, room] = *space;
  RemoveSpace(space);
  if (room > size) AddSpace(start + size, room - size);
  idle_bytes_ = std::min(idle_bytes_, free_bytes_);
  return start;
}

BlockHeap::Spaces::iterator BlockHeap::AddSpace(uint8_t* start, size_t size) {
  const auto after = by_start_.lower_bound(start);
  if (after != by_start_.begin()) {
    if (const auto before = std::prev(after); before->first + before->second == start) {
      start = before->first;
      size += before->second;
      RemoveSpace(before);
    }
  }
  if (after != by_start_.end() && after->first == start + size) {
    size += after->second;
    RemoveSpace(after);
  }
  // If memory runs out here, the space is in neither list.
  std::set<std::pair<size_t, uint8_t*>> entry{{size, start}};
  const auto added = by_start_.emplace(start, size).first;
  by_size_.merge(entry);
  free_bytes_ += size;
  return added;
}

void BlockHeap::RemoveSpace(Spaces::iterator space) {
  free_bytes_ -= space->second;
  by_size_.erase({space->second, space->first});
  by_start_.erase(space);
}

// Destructors come here, so it must not throw.
void BlockHeap::Recycle(uint8_t* start, size_t size) {
  ARROW_UNUSED(Catching([&] {
    AddSpace(start, size);
    was_used_ = true;
    if (!is_watched_) is_watched_ = RunOnOwnThread([this] { ReleaseWhileIdle(); }).ok();
    return Status::OK();
  }));
}

void BlockHeap::Release(size_t bytes, std::unique_lock<std::mutex>& lock) {
  std::vector<std::span<uint8_t>> leaving;
  for (auto next = by_size_.rbegin();
       next != by_size_.rend() && next->first >= kHugePageBytes && bytes >= kHugePageBytes;
       ++next) {
    const auto [size, start] = *next;
    const size_t head = -reinterpret_cast<uintptr_t>(start) % kHugePageBytes;
    const size_t whole = (size - head) / kHugePageBytes * kHugePageBytes;
    // From the end, where the pages that were never touched are.
    const size_t taken = std::min(whole, bytes / kHugePageBytes * kHugePageBytes);
    if (taken > 0) leaving.emplace_back(start + head + whole - taken, taken);
    bytes -= taken;
  }
  for (const std::span<uint8_t> pages : leaving) {
    const auto space = std::prev(by_start_.upper_bound(pages.data()));
    uint8_t *const start = space->first, *const end = start + space->second;
    uint8_t* const rest = pages.data() + pages.size();
    RemoveSpace(space);
    if (start < pages.data()) AddSpace(start, pages.data() - start);
    if (rest < end) AddSpace(rest, end - rest);
  }
  lock.unlock();
  std::erase_if(leaving, UnmapPages);
  lock.lock();
  for (const std::span<uint8_t> kept : leaving) AddSpace(kept.data(), kept.size());
  idle_bytes_ = std::min(idle_bytes_, free_bytes_);
}

void BlockHeap::ReleaseWhileIdle() {
  std::unique_lock lock(mutex_);
  while (std::exchange(was_used_, false)) {
    idle_bytes_ = free_bytes_;
    lock.unlock();
    std::this_thread::sleep_for(kIdleTime);
    lock.lock();
    ARROW_UNUSED(Catching([&] { return Release(idle_bytes_, lock), Status::OK(); }));
  }
  is_watched_ = false;
}

}  // namespace nested_arrow
