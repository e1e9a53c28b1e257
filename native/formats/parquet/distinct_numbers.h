#pragma once

#include "base/memory.h"
#include "base/simd.h"

namespace nested_arrow {

// Numbers distinct values of up to 64 bits, in their own order if they lie close together, and else
// in that of their first appearance. They are told apart by their bits, so that -0 is not 0 and a
// NaN is itself.
template <typename Bits>
class DistinctNumbers {
 public:
  // Writes the index of each value. Gives false if there are too many for 16 bits. Call it once.
  bool Add(std::span<const Bits> values, uint16_t* indices) {
    if (AddClose(values, indices)) return true;
    slots_.resize(size_t{1} << (64 - shift_));
    // No table overfills within a stretch, so the loop need not look.
    while (!values.empty()) {
      if (4 * count_ >= slots_.size() && slots_.size() < kMaxSlots) Grow();
      const auto stretch = values.first(std::min({values.size(), slots_.size() / 8, kStretch}));
      AddStretch(stretch, indices);
      if (count_ >= kMaxCount) return false;
      values = values.subspan(stretch.size());
      indices += stretch.size();
    }
    return true;
  }

  std::span<const Bits> values() const { return {values_.data() + 1, count_}; }

 private:
  static constexpr size_t kStretch = 1024, kMaxCount = (1 << 16) - kStretch, kMaxSlots = 1 << 18;

  static size_t SlotOf(uint64_t value, int shift) {
    return (value ^ value >> 32) * 0x9E3779B97F4A7C15 >> shift;
  }

  // Counts and small codes need no hashing: each has a place in a table.
  bool AddClose(std::span<const Bits> values, uint16_t* indices) {
    constexpr size_t kWidth = 4096;
    if (values.size() < kWidth) return false;
    const Bits least = values[0] - kWidth / 2;
    for (size_t start = 0; start < values.size(); start += kStretch) {
      const auto stretch = values.subspan(start, std::min(kStretch, values.size() - start));
      const Bits seen = Vectorized([=, places = indices + start] {
        Bits all = 0;
        for (size_t i = 0; i < stretch.size(); ++i) {
          const Bits place = stretch[i] - least;
          all |= place;
          places[i] = place;
        }
        return all;
      });
      if (seen >= kWidth) return false;
    }
    const std::span<uint16_t> places(indices, values.size());
    uint16_t table[kWidth] = {};
#pragma GCC unroll 4
    for (const uint16_t place : places) table[place] = 1;
    for (size_t place = 0; place < kWidth; ++place) {
      if (!table[place]) continue;
      table[place] = count_++;
      values_.push_back(least + place);
    }
#pragma GCC unroll 4
    for (uint16_t& place : places) place = table[place];
    return true;
  }

  void AddStretch(std::span<const Bits> stretch, uint16_t* indices) {
    if (values_.size() <= count_ + stretch.size()) values_.resize(2 * (count_ + stretch.size()));
    Bits* const known = values_.data();
    uint16_t* const slots = slots_.data();
    const size_t mask = slots_.size() - 1;
    const int shift = shift_;
    uint32_t count = count_;
    for (const Bits value : stretch) {
      // With the value standing in for a free slot, only a collision takes a branch.
      known[0] = known[count + 1] = value;
      size_t slot = SlotOf(value, shift);
      while (known[slots[slot]] != value) slot = (slot + 1) & mask;
      const uint32_t found = slots[slot], is_new = found == 0;
      count += is_new;
      *indices++ = (slots[slot] = found | (count & -is_new)) - 1;
    }
    count_ = count;
  }

  void Grow() {
    slots_.assign(slots_.size() * 4, 0);
    shift_ -= 2;
    for (size_t i = 1; i <= count_; ++i) {
      size_t slot = SlotOf(values_[i], shift_);
      while (slots_[slot] != 0) slot = (slot + 1) & (slots_.size() - 1);
      slots_[slot] = i;
    }
  }

  // From 1 on.
  PoolVector<Bits> values_ = PoolVector<Bits>(1);
  size_t count_ = 0;
  // Open-addressed. A slot is a place in `values_`, or 0 if it is free.
  PoolVector<uint16_t> slots_;
  int shift_ = 64 - 12;
};

}  // namespace nested_arrow
