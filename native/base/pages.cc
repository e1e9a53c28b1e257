#include "base/pages.h"

#include <sys/mman.h>

namespace nested_arrow {

uint8_t* MapPages(size_t size) {
  void* mapped = ::mmap(nullptr, size + kHugePageBytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) return nullptr;
  // As high as it can be, so that it touches the mapping before, which usually lies above.
  const size_t head = kHugePageBytes - reinterpret_cast<uintptr_t>(mapped) % kHugePageBytes;
  uint8_t* start = static_cast<uint8_t*>(mapped) + head;
  ::munmap(mapped, head);
  if (head < kHugePageBytes) ::munmap(start + size, kHugePageBytes - head);
#if defined(MADV_HUGEPAGE)
  ::madvise(start, size, MADV_HUGEPAGE);
#endif
  return start;
}

bool UnmapPages(std::span<uint8_t> pages) { return ::munmap(pages.data(), pages.size()) == 0; }

}  // namespace nested_arrow
