#pragma once

#include <bit>

#include "base/memory.h"
#include "formats/json/parser.h"

namespace nested_arrow {

// The keys of an object. Short ones are found from the raw text, without being unescaped.
class KeyIndex {
 public:
  size_t size() const { return count_; }
  const std::string& name(size_t index) const { return names_[index]; }

  void Add(std::string_view name) {
    positions_.emplace(names_.emplace_back(name), count_++);
    const bool is_short = name.size() < sizeof(Words) && name.find_first_of("\"\\") == name.npos;
    shorts_.push_back(is_short ? ShortKey::At((names_.back() + std::string(16, '"')).data())
                               : ShortKey());
    size_t first = count_ - 1;
    if (slots_.size() < kSlotsPerKey * count_) {
      slots_.assign(std::bit_ceil(kSlotsPerKey * count_), 0);
      first = 0;
    }
    for (size_t i = first; i < count_; ++i) slots_[SlotOf(shorts_[i])] = i;
  }

  // The key's position, or else size() with the key in `unknown`. `guess` is tried first, since
  // most records have the keys of the last one in the same order.
  [[gnu::always_inline]] size_t Find(JsonKey key, size_t guess, std::string_view& unknown) const {
    if (guess < count_ && shorts_[guess].Matches(key.raw())) [[likely]]
      return guess;
    return Search(key, guess, unknown);
  }

  size_t Find(std::string_view name) const {
    const auto found = positions_.find(name);
    return found == positions_.end() ? count_ : found->second;
  }

 private:
  using Words = unsigned __int128;
  // So sparse that few keys lose their slot to another, and need the slower table.
  static constexpr size_t kSlotsPerKey = 16;

  // A name and its closing quote. As made, it matches nothing.
  struct ShortKey {
    Words text = 1, mask = 0;

    // Up to the first quote in the 16 bytes at `raw`.
    static ShortKey At(const char* raw) {
      constexpr Words kOnes = ~Words{0} / 0xFF;
      const auto given = LoadUnaligned<Words>(raw);
      const Words others = given ^ kOnes * '"';
      const Words quotes = (others - kOnes) & ~others & kOnes * 0x80;
      const Words mask = quotes ^ (quotes - 1);
      return {given & mask, mask};
    }
    bool Matches(const char* raw) const { return (LoadUnaligned<Words>(raw) & mask) == text; }
  };

  size_t SlotOf(const ShortKey& key) const {
    constexpr uint64_t kMix = 0x9E3779B97F4A7C15;
    const uint64_t folded = static_cast<uint64_t>(key.text >> 64) * kMix + uint64_t(key.text);
    return ((folded ^ folded >> 29) * kMix >> 32) & (slots_.size() - 1);
  }

  [[gnu::noinline]] size_t Search(JsonKey key, size_t guess, std::string_view& unknown) const {
    if (count_ > 0) {
      const size_t index = slots_[SlotOf(ShortKey::At(key.raw()))];
      if (shorts_[index].Matches(key.raw())) return index;
    }
    unknown = key.Read();
    return guess < count_ && names_[guess] == unknown ? guess : Find(unknown);
  }

  size_t count_ = 0;
  std::vector<ShortKey> shorts_;
  std::vector<uint32_t> slots_;
  std::deque<std::string> names_;
  std::unordered_map<std::string_view, size_t> positions_;
};

}  // namespace nested_arrow
