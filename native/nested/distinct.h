#pragma once

#include "base/memory.h"

namespace nested_arrow {

// The first 16 bytes of a value, padded with zeros. Short values are compared by these alone.
struct ValueHead {
  uint64_t first = 0, second = 0;

  // Bytes up to `readable_end` may be loaded, which spares a branch on the value's length.
  [[gnu::always_inline]] static ValueHead Of(std::string_view value, const void* readable_end) {
    static constexpr uint64_t kMasks[] = {~uint64_t{0}, ~uint64_t{0}, 0, 0};
    const size_t size = std::min(value.size(), sizeof(ValueHead));
    char padded[sizeof(ValueHead)];
    const char* bytes = value.data();
    if (static_cast<const char*>(readable_end) - bytes < std::ssize(padded)) [[unlikely]] {
      std::fill(std::copy_n(bytes, size, padded), std::end(padded), 0);
      bytes = padded;
    }
    const char* mask = reinterpret_cast<const char*>(kMasks) + sizeof(ValueHead) - size;
    return {LoadUnaligned<uint64_t>(bytes) & LoadUnaligned<uint64_t>(mask),
            LoadUnaligned<uint64_t>(bytes + 8) & LoadUnaligned<uint64_t>(mask + 8)};
  }

  // Whether two values are equal, given this head of `own` and that of `other`.
  [[gnu::always_inline]] bool Matches(std::string_view own, ValueHead head,
                                      std::string_view other) const {
    const uint64_t difference =
        (first ^ head.first) | (second ^ head.second) | (own.size() ^ other.size());
    return other.size() <= sizeof(ValueHead) ? difference == 0 : difference == 0 && own == other;
  }
};

// Numbers distinct values in the order of their first appearance. It does not copy them.
class DistinctValues {
 public:
  int64_t size() const { return entries_.size(); }
  int64_t bytes() const { return bytes_; }
  std::string_view operator[](int64_t index) const { return entries_[index].value; }

  [[gnu::always_inline]] uint32_t IndexOf(std::string_view value, const void* readable_end) {
    return IndexOf(value, ValueHead::Of(value, readable_end));
  }

  // By its bits, so that -0 is not 0 and a NaN is itself.
  template <typename Number>
  [[gnu::always_inline]] uint32_t IndexOfNumber(const Number& number) {
    ValueHead head;
    std::memcpy(&head.first, &number, sizeof(Number));
    return IndexOf({reinterpret_cast<const char*>(&number), sizeof(Number)}, head);
  }

 private:
  struct Entry {
    ValueHead head;
    std::string_view value;
  };

  [[gnu::always_inline]] size_t SlotOf(std::string_view value, ValueHead head) const {
    const uint64_t rest = value.size() > sizeof(head) ? std::hash<std::string_view>()(value) : 0;
    const auto product = static_cast<unsigned __int128>(head.first ^ 0x9E3779B97F4A7C15) *
                         (head.second ^ rest ^ 0xD6E8FEB86659FD93);
    return (static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64)) *
               0xBF58476D1CE4E5B9 >>
           shift_;
  }

  [[gnu::always_inline]] uint32_t IndexOf(std::string_view value, ValueHead head) {
    size_t slot = SlotOf(value, head);
    for (; slots_[slot] != 0; slot = (slot + 1) & (slots_.size() - 1)) {
      const Entry& entry = entries_[slots_[slot] - 1];
      if (entry.head.Matches(entry.value, head, value)) [[likely]]
        return slots_[slot] - 1;
    }
    return Add(value, head, slot);
  }

  [[gnu::noinline]] uint32_t Add(std::string_view value, ValueHead head, size_t slot) {
    entries_.push_back({head, value});
    slots_[slot] = entries_.size();
    bytes_ += value.size();
    if (entries_.size() * 4 > slots_.size()) Grow();
    return entries_.size() - 1;
  }

  void Grow() {
    slots_.assign(slots_.size() * 4, 0);
    shift_ -= 2;
    for (size_t i = 0; i < entries_.size(); ++i) {
      size_t slot = SlotOf(entries_[i].value, entries_[i].head);
      while (slots_[slot] != 0) slot = (slot + 1) & (slots_.size() - 1);
      slots_[slot] = i + 1;
    }
  }

  PoolVector<Entry> entries_;
  // Open-addressed. A slot is one more than an index, or 0 if it is free.
  PoolVector<uint32_t> slots_ = PoolVector<uint32_t>(1 << 10);
  int shift_ = 64 - 10;
  int64_t bytes_ = 0;
};

}  // namespace nested_arrow
