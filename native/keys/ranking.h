// Slots are sorted by 16 bytes of their keys at a time, which lie beside each index so that
// comparisons stay in the cache. Only ties go on to the next 16. Equal keys keep their order.
#pragma once

#include "keys/row_keys.h"

namespace nested_arrow {

// The keys of some arrays. The bytes that all of them start with are left out of the entries.
class Ranking {
 public:
  // A row, with enough of its key to settle most comparisons.
  struct Entry {
    uint64_t high, low;
    uint32_t source : 31, is_longer : 1;
    uint32_t index;
  };

  explicit Ranking(const DataVector& arrays) {
    for (const Data& array : arrays) keys_.emplace_back(*array);
    const std::string_view first = arrays[0]->length > 0 ? keys_[0][0] : "";
    shared_ = first.size();
    for (size_t source = 0; source < arrays.size(); ++source) {
      for (int64_t i = 0; i < arrays[source]->length && shared_ > 0; ++i) {
        shared_ =
            std::ranges::mismatch(first.substr(0, shared_), keys_[source][i]).in1 - first.begin();
      }
      starts_.push_back(starts_.back() + arrays[source]->length);
    }
  }

  // Where each array starts among the entries, and then their end.
  const std::vector<int64_t>& starts() const { return starts_; }

  // Those of one array, by sixteen bytes of the keys at a time, since whole ones would each be a
  // miss in the cache.
  void Sort(std::span<Entry> entries) const {
    const auto same_words = [](const Entry& a, const Entry& b) {
      return a.high == b.high && a.low == b.low;
    };
    std::vector<std::pair<std::span<Entry>, size_t>> unsorted{{entries, shared_}};
    while (!unsorted.empty()) {
      const auto [part, skipped] = unsorted.back();
      unsorted.pop_back();
      std::sort(part.data(), part.data() + part.size(), [](const Entry& a, const Entry& b) {
        return a.high != b.high ? a.high < b.high
               : a.low != b.low ? a.low < b.low
                                : a.index < b.index;
      });
      for (size_t start = 0, end; start < part.size(); start = end) {
        for (end = start + 1; end < part.size() && same_words(part[start], part[end]);) ++end;
        if (end - start == 1 || !part[start].is_longer) continue;
        const auto tied = part.subspan(start, end - start);
        size_t known = skipped + 16;
        if (tied.size() == part.size()) known += CommonBytes(tied, known);
        for (Entry& entry : tied) entry = EntryOf(entry.source, entry.index, known);
        unsorted.emplace_back(tied, known);
      }
    }
  }

  auto Before() const {
    return [this](const Entry& a, const Entry& b) {
      if (a.high != b.high) return a.high < b.high;
      if (a.low != b.low) return a.low < b.low;
      // No key is the start of another, so if one ends here, both do.
      if (const int order = a.is_longer ? CompareWhole(a, b) : 0) return order < 0;
      return a.source != b.source ? a.source < b.source : a.index < b.index;
    };
  }

  // Sorts some slots of the first array, which are given in rising order.
  void SortSlots(std::span<int64_t> slots) {
    constexpr size_t kFew = 12;
    if (slots.size() < 2) return;
    if (scratch_.size() < slots.size()) scratch_ = Unfilled<Entry>(slots.size());
    const std::span entries(scratch_.data(), slots.size());
    bool is_longer = false;
    for (size_t i = 0; i < slots.size(); ++i) {
      entries[i] = EntryOf(0, slots[i], shared_);
      is_longer |= entries[i].is_longer;
    }
    if (slots.size() <= kFew && !is_longer) return PlaceByCounting(entries, slots);
    if (std::ranges::is_sorted(entries, Before())) return;
    if (is_longer && slots.size() > kFew) {
      Sort(entries);
    } else {
      std::ranges::sort(entries, Before());
    }
    std::ranges::transform(entries, slots.begin(), &Entry::index);
  }

  PoolVector<Entry> MakeEntries() const {
    PoolVector<Entry> entries;
    entries.reserve(starts_.back());
    for (uint32_t source = 0; source < keys_.size(); ++source) {
      for (uint32_t i = 0; i < starts_[source + 1] - starts_[source]; ++i) {
        entries.push_back(EntryOf(source, i, shared_));
      }
    }
    return entries;
  }

 private:
  // Each goes after all that come before it, with no branch to mispredict.
  static void PlaceByCounting(std::span<const Entry> entries, std::span<int64_t> slots) {
    const auto key = [&](size_t i) {
      return static_cast<unsigned __int128>(entries[i].high) << 64 | entries[i].low;
    };
    for (size_t i = 0; i < entries.size(); ++i) {
      size_t place = 0;
      for (size_t j = 0; j < entries.size(); ++j)
        place += (key(j) < key(i)) | ((key(j) == key(i)) & (j < i));
      slots[place] = entries[i].index;
    }
  }

  static uint64_t WordAt(std::string_view key, size_t at) {
    if (key.size() <= at) return 0;
    const uint64_t word = __builtin_bswap64(LoadUnaligned<uint64_t>(key.data() + at));
    return key.size() >= at + 8 ? word : word & ~(~uint64_t{0} >> 8 * (key.size() - at));
  }

  Entry EntryOf(uint32_t source, uint32_t index, size_t skipped) const {
    const std::string_view key = keys_[source][index].substr(skipped);
    return {WordAt(key, 0), WordAt(key, 8), source, key.size() > 16, index};
  }

  // How many bytes after the first `skipped` are the same in all of these keys.
  size_t CommonBytes(std::span<const Entry> entries, size_t skipped) const {
    const auto rest = [&](const Entry& entry) {
      return keys_[entry.source][entry.index].substr(skipped);
    };
    std::string_view common = rest(entries[0]);
    for (size_t i = 1; i < entries.size() && !common.empty(); ++i) {
      const std::string_view key = rest(entries[i]);
      if (!key.starts_with(common))
        common = {common.begin(), std::ranges::mismatch(common, key).in1};
    }
    return common.size();
  }

  int CompareWhole(const Entry& a, const Entry& b) const {
    return keys_[a.source][a.index].compare(keys_[b.source][b.index]);
  }

  std::vector<EncodedKeys> keys_;
  std::vector<int64_t> starts_{0};
  size_t shared_;
  PoolVector<Entry> scratch_;
};

}  // namespace nested_arrow
