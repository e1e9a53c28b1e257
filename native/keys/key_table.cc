#include "keys/key_table.h"

#include <bit>
#include <chrono>

#include "keys/numbering.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

// How many keys ahead a slot is fetched.
constexpr int64_t kAhead = 12;

// No result depends on it, and no input can be made to collide under a seed that it cannot know.
const uint64_t kSeed =
    std::chrono::steady_clock::now().time_since_epoch().count() * 0x9E3779B97F4A7C15;

uint32_t Hash(std::string_view key, uint64_t salt = 0) {
  // Unmixed, a difference in size could cancel one in the bytes under every salt.
  uint64_t hash = Mix(kSeed + (salt << 40) + key.size());
  for (; key.size() >= 8; key.remove_prefix(8))
    hash = Mix(hash ^ LoadUnaligned<uint64_t>(key.data()));
  const uint64_t tail = LoadUnaligned<uint64_t>(key.data()) & ((uint64_t{1} << 8 * key.size()) - 1);
  return static_cast<uint32_t>(Mix(Mix(hash ^ tail)));
}

size_t SlotsFor(int64_t keys) { return std::bit_ceil<size_t>(std::max<int64_t>(2 * keys, 16)); }

// Of the keys from `start` up to `end`.
template <typename KeyAt>
PoolVector<uint32_t> HashAll(int64_t start, int64_t end, KeyAt key_at) {
  auto hashes = Unfilled<uint32_t>(end - start);
  for (int64_t i = start; i < end; ++i) hashes[i - start] = Hash(key_at(i));
  return hashes;
}

// Only the first row with each number has its keys encoded and hashed.
Result<BatchGroups> GroupByNumbers(DataVector columns, GroupIds numbers, int64_t bound) {
  GroupIds ranks(bound, KeyTable::kAbsent);
  PoolVector<int64_t> firsts;
  for (size_t i = 0; i < numbers.size(); ++i) {
    uint32_t& rank = ranks[numbers[i]];
    if (rank == KeyTable::kAbsent) rank = firsts.size(), firsts.push_back(i);
    numbers[i] = rank;
  }
  const Selection chosen(std::move(firsts), false);
  for (Data& column : columns) ARROW_RETURN_NOT_OK(Gather(column, chosen).Value(&column));
  ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys(columns, chosen.length()));
  BatchGroups groups{.ids = std::move(numbers)};
  ARROW_ASSIGN_OR_RAISE(const GroupIds ids, groups.keys.InsertAll(*keys));
  if (groups.keys.size() < chosen.length()) {
    for (uint32_t& id : groups.ids) id = ids[id];
  }
  return groups;
}

}  // namespace

PoolVector<uint32_t> HashesOf(const ArrayData& array) {
  return HashAll(0, array.length, [keys = EncodedKeys(array)](int64_t i) { return keys[i]; });
}

PoolVector<uint8_t> PartitionsOf(const ArrayData& array, int bits, int round) {
  const EncodedKeys keys(array);
  auto partitions = Unfilled<uint8_t>(array.length);
  for (int64_t i = 0; i < array.length; ++i)
    partitions[i] = Hash(keys[i], round + 1) >> (32 - bits);
  return partitions;
}

Status KeyTable::CheckCount(int64_t keys) {
  if (keys <= kMaxInt32) return Status::OK();
  return Status::OutOfMemory("one step cannot hold more than ", kMaxInt32,
                             " keys; split the rows by hash() of the key first");
}

int64_t KeyTable::bytes() const {
  // The next key may call for the index, so that counts from the start.
  const size_t slots = slots_.empty() ? SlotsFor(size()) : slots_.size();
  return 8 * (slots + ends_.capacity()) + 4 * std::max<size_t>(hashes_.capacity(), size()) +
         keys_.capacity();
}

inline size_t KeyTable::SlotOf(std::string_view wanted, uint32_t hash) const {
  const size_t mask = slots_.size() - 1;
  for (size_t at = hash & mask;; at = (at + 1) & mask) {
    const Entry entry = slots_[at];
    if (entry.id == kAbsent || (entry.hash == hash && CompareKeys(key(entry.id), wanted) == 0))
      return at;
  }
}

inline void KeyTable::Append(std::string_view key) {
  keys_.AppendKey(key);
  ends_.push_back(keys_.size());
}

inline uint32_t KeyTable::Insert(std::string_view key, uint32_t hash) {
  Entry& entry = slots_[SlotOf(key, hash)];
  if (entry.id != kAbsent) return entry.id;
  const auto id = static_cast<uint32_t>(size());
  entry = {hash, id};
  hashes_.push_back(hash);
  Append(key);
  // A small table takes large steps, and a large one spares memory.
  if (2 * hashes_.size() > slots_.size())
    Rebuild(slots_.size() * (slots_.size() < 1 << 16 ? 4 : 2));
  return id;
}

void KeyTable::Rebuild(size_t slots) {
  slots_ = PoolVector<Entry>();
  slots_.resize(slots);
  for (uint32_t id = 0; id < hashes_.size(); ++id) {
    if (id + kAhead < size()) Prefetch(hashes_[id + kAhead]);
    size_t at = hashes_[id] & (slots - 1);
    while (slots_[at].id != kAbsent) at = (at + 1) & (slots - 1);
    slots_[at] = {hashes_[id], id};
  }
}

void KeyTable::Index() {
  if (!slots_.empty()) return;
  hashes_ = HashAll(0, size(), [this](int64_t id) { return key(id); });
  Rebuild(SlotsFor(size()));
}

template <typename KeyAt>
int64_t KeyTable::AppendRising(KeyAt key_at, std::span<uint32_t> ids) {
  std::string_view last = size() > 0 ? key(size() - 1) : "";
  uint32_t count = size();
  for (size_t i = 0; i < ids.size(); ++i) {
    const std::string_view next = key_at(i);
    const int order = count > 0 ? CompareKeys(next, last) : 1;
    if (order < 0) return i;
    // The table's own copy may move when it grows.
    if (order > 0) Append(last = next), ++count;
    ids[i] = count - 1;
  }
  return ids.size();
}

// `hashes` are those of the keys, or else empty.
template <typename KeyAt>
Result<GroupIds> KeyTable::InsertEach(int64_t count, KeyAt key_at,
                                      std::span<const uint32_t> hashes) {
  ARROW_RETURN_NOT_OK(CheckCount(size() + count));
  GroupIds ids = Unfilled<uint32_t>(count);
  const int64_t start = slots_.empty() ? AppendRising(key_at, ids) : 0;
  if (start == count) return ids;
  Index();
  const auto made = HashAll(start, hashes.empty() ? count : start, key_at);
  hashes = hashes.empty() ? made : hashes.subspan(start);
  for (size_t i = 0; i < hashes.size(); ++i) {
    if (i + kAhead < hashes.size()) Prefetch(hashes[i + kAhead]);
    ids[start + i] = Insert(key_at(start + i), hashes[i]);
  }
  return ids;
}

Result<GroupIds> KeyTable::InsertAll(const ArrayData& array) {
  return InsertEach(array.length, [keys = EncodedKeys(array)](int64_t i) { return keys[i]; }, {});
}

Result<GroupIds> KeyTable::InsertAll(const KeyTable& other) {
  return InsertEach(other.size(), [&](int64_t id) { return other.key(id); }, other.hashes_);
}

void KeyTable::InsertSome(const ArrayData& array, std::span<const uint32_t> hashes,
                          std::span<const int64_t> slots, GroupIds& ids) {
  const EncodedKeys keys(array);
  for (size_t k = 0; k < slots.size(); ++k) {
    if (k + kAhead < slots.size()) __builtin_prefetch(keys[slots[k + kAhead]].data());
    ids[slots[k]] = Insert(keys[slots[k]], hashes[slots[k]]);
  }
}

GroupIds KeyTable::FindAll(const ArrayData& array) const {
  const uint32_t first = 0;
  return FindAmong({this, 1}, {&first, 1}, array);
}

GroupIds KeyTable::FindAmong(std::span<const KeyTable> tables, std::span<const uint32_t> firsts,
                             const ArrayData& array) {
  const EncodedKeys keys(array);
  const PoolVector<uint32_t> hashes = HashesOf(array);
  const auto table_of = [&](int64_t i) { return &tables[TableOf(hashes[i], tables.size())]; };
  // First by hash alone. The keys are compared in a loop of their own, whose misses can overlap.
  GroupIds ids = Unfilled<uint32_t>(array.length), likely = Unfilled<uint32_t>(array.length);
  int64_t count = 0;
  for (int64_t i = 0; i < array.length; ++i) {
    if (i + kAhead < array.length) table_of(i + kAhead)->Prefetch(hashes[i + kAhead]);
    const PoolVector<Entry>& slots = table_of(i)->slots_;
    const size_t mask = slots.size() - 1;
    size_t at = hashes[i] & mask;
    while ((slots[at].id != kAbsent) & (slots[at].hash != hashes[i])) at = (at + 1) & mask;
    likely[count] = i;
    count += (ids[i] = slots[at].id) != kAbsent;
  }
  for (int64_t k = 0; k < count; ++k) {
    if (k + 2 * kAhead < count) {
      const uint32_t far = likely[k + 2 * kAhead], near = likely[k + kAhead];
      __builtin_prefetch(&table_of(far)->ends_[ids[far]]);
      __builtin_prefetch(table_of(near)->key(ids[near]).data());
    }
    const uint32_t i = likely[k];
    const KeyTable& table = *table_of(i);
    if (CompareKeys(table.key(ids[i]), keys[i]) != 0)
      ids[i] = table.slots_[table.SlotOf(keys[i], hashes[i])].id;
    if (ids[i] != kAbsent) ids[i] += firsts[&table - tables.data()];
  }
  return ids;
}

Result<BatchGroups> BatchGroups::Of(const DataVector& columns, int64_t length) {
  if (auto numbers = NumberRows(columns, length))
    return GroupByNumbers(columns, std::move(numbers->of_row), numbers->bound);
  // With no columns, one row stands for all.
  ARROW_ASSIGN_OR_RAISE(const Data keys, EncodeKeys(columns, columns.empty() ? 1 : length));
  BatchGroups groups;
  ARROW_ASSIGN_OR_RAISE(groups.ids, groups.keys.InsertAll(*keys));
  groups.ids.resize(length);
  return groups;
}

PoolVector<int64_t> SlotsOfNew(const GroupIds& ids, int64_t known, int64_t count) {
  auto slots = Unfilled<int64_t>(count - known);
  size_t found = 0;
  for (size_t i = 0; found < slots.size() && i < ids.size(); ++i) {
    slots[found] = i;
    found += ids[i] == known + found;
  }
  slots.resize(found);
  return slots;
}

}  // namespace nested_arrow
