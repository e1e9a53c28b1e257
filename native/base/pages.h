// Memory straight from the system.
#pragma once

#include <cstdint>
#include <span>

namespace nested_arrow {

constexpr size_t kHugePageBytes = 2 << 20;

// The size, and the start of what it gives, are multiples of kHugePageBytes. Null without room.
uint8_t* MapPages(size_t size);
// Any whole huge pages, from one mapping or several. The system may refuse to split one.
bool UnmapPages(std::span<uint8_t> pages);

}  // namespace nested_arrow
