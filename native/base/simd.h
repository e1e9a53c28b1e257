#pragma once

#include <cstdint>
#include <cstdlib>

namespace nested_arrow {

#if defined(__x86_64__)
// The variable lets tests run the portable code.
inline bool HasAvx2() {
  static const bool has = __builtin_cpu_supports("avx2") && !std::getenv("NESTED_ARROW_NO_SIMD");
  return has;
}

template <typename Kernel>
[[gnu::target("avx2"), gnu::flatten]] auto RunWithAvx2(const Kernel& kernel) {
  return kernel();
}
#endif

// Runs `kernel`, compiled for the widest vectors that this processor has.
template <typename Kernel>
auto Vectorized(const Kernel& kernel) {
#if defined(__x86_64__)
  if (HasAvx2()) return RunWithAvx2(kernel);
#endif
  return kernel();
}

// For how many indices below `size` a test of bytes holds.
template <typename Test>
int64_t CountWhere(size_t size, Test holds) {
  return Vectorized([=] {
    // Few enough for their count to fit a byte, which keeps the vectors narrow.
    constexpr size_t kStep = 128;
    int64_t count = 0;
    size_t at = 0;
    for (; at + kStep <= size; at += kStep) {
      uint8_t some = 0;
      for (size_t i = 0; i < kStep; ++i) some += holds(at + i);
      count += some;
    }
    for (; at < size; ++at) count += holds(at);
    return count;
  });
}

}  // namespace nested_arrow
