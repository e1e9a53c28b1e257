#pragma once

#include "keys/row_keys.h"

namespace nested_arrow {

using GroupIds = PoolVector<uint32_t>;

// Each bit of the result depends on many of the word.
inline uint64_t Mix(uint64_t word) {
  const auto product = static_cast<unsigned __int128>(word) * 0xD6E8FEB86659FD93;
  return static_cast<uint64_t>(product) ^ static_cast<uint64_t>(product >> 64);
}

// Numbers distinct keys from 0, in the order first seen. Keys must have slack after them. As long
// as they come in rising order, each is compared only with the last, and none is hashed.
class KeyTable {
 public:
  static constexpr uint32_t kAbsent = ~uint32_t{0};

  int64_t size() const { return ends_.size() - 1; }
  int64_t bytes() const;

  std::string_view key(int64_t id) const {
    return {keys_.data() + ends_[id], static_cast<size_t>(ends_[id + 1] - ends_[id])};
  }

  static Status CheckCount(int64_t keys);

  // Each gives the id of every key.
  Result<GroupIds> InsertAll(const ArrayData& keys);
  Result<GroupIds> InsertAll(const KeyTable& other);
  // Hashes the keys, if that has not been done.
  void Index();
  // Thread-safe, and only after Index.
  GroupIds FindAll(const ArrayData& keys) const;

  // The rest is for keys that are spread over several tables, all indexed, by their hashes.
  static size_t TableOf(uint32_t hash, size_t tables) { return uint64_t{hash} * tables >> 32; }
  // Sets the `ids` of those slots.
  void InsertSome(const ArrayData& keys, std::span<const uint32_t> hashes,
                  std::span<const int64_t> slots, GroupIds& ids);
  // The ids of each table count from its entry in `firsts`.
  static GroupIds FindAmong(std::span<const KeyTable> tables, std::span<const uint32_t> firsts,
                            const ArrayData& keys);

 private:
  template <typename KeyAt>
  Result<GroupIds> InsertEach(int64_t count, KeyAt key_at, std::span<const uint32_t> hashes);
  // Gives how many of the keys it took.
  template <typename KeyAt>
  int64_t AppendRising(KeyAt key_at, std::span<uint32_t> ids);
  void Append(std::string_view key);
  // The slot that holds the key, or the empty one where it belongs.
  size_t SlotOf(std::string_view key, uint32_t hash) const;
  uint32_t Insert(std::string_view key, uint32_t hash);
  void Prefetch(uint32_t hash) const { __builtin_prefetch(&slots_[hash & (slots_.size() - 1)]); }
  void Rebuild(size_t slots);

  struct Entry {
    uint32_t hash = 0, id = kAbsent;
  };
  // These two are empty until Index.
  PoolVector<Entry> slots_;
  PoolVector<uint32_t> hashes_;
  PoolVector<int64_t> ends_{0};
  KeyBytes keys_;
};

// Each process has hashes of its own.
PoolVector<uint32_t> HashesOf(const ArrayData& keys);

// The first slot with each of the ids from `known` up to `count`, which come in that order.
PoolVector<int64_t> SlotsOfNew(const GroupIds& ids, int64_t known, int64_t count);

// For each key, one of 2^bits partitions, of which there are 2 to 256. Each round divides the keys
// in a way of its own, and so does each process.
PoolVector<uint8_t> PartitionsOf(const ArrayData& keys, int bits, int round);

// The groups of one batch. Each core finds these, so that only distinct keys meet the shared table.
struct BatchGroups {
  KeyTable keys;
  // Of each row.
  GroupIds ids;

  static Result<BatchGroups> Of(const DataVector& columns, int64_t length);

  // The first row of each group.
  PoolVector<int64_t> Firsts() const { return SlotsOfNew(ids, 0, keys.size()); }
};

}  // namespace nested_arrow
