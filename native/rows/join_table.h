#pragma once

#include "keys/key_table.h"
#include "nested/interleave.h"
#include "rows/flow.h"
#include "rows/nearest.h"

namespace nested_arrow {

// The right side of a join or a lookup.
struct RightSide {
  // Starts reading it.
  std::function<Pull()> open;
  KeyColumns keys;
  // What is held of each batch, and its type.
  std::function<Result<Data>(const Data& batch)> kept;
  TypePtr kept_type;
  // For an as-of join, whose last key need only be near. Each row then counts as a key of its own.
  std::optional<Nearness> nearness;
};

// The rows whose key has no null, and so may match. Null if that is all of them.
Result<BufferPtr> WholeKeys(const DataVector& columns, int64_t length);

// Rows in memory, found by their keys. Once it is built, what is const is thread-safe.
class JoinTable {
 public:
  struct Place {
    uint32_t chunk, index;
  };

  // `step` is for the error at the memory limit.
  static Result<std::shared_ptr<JoinTable>> Build(const RightSide& right, const std::string& step,
                                                  const Workspace& workspace);
  // Of the first of these rows: it takes no more once RoomBeforeDealing is used up.
  static Result<std::shared_ptr<JoinTable>> BuildSome(const RightSide& right, const Pull& rows,
                                                      const Workspace& workspace, int depth);
  JoinTable(TypePtr type, const std::string& step, const Workspace& workspace);

  // The id of each key, or KeyTable::kAbsent. A null matches nothing.
  Result<GroupIds> Find(DataVector columns, int64_t length) const;
  // Gives up the next chunk, with the encoded key of each of its rows. Null at the end.
  Result<std::pair<Data, Data>> Unload();
  const RunContext& run() const { return memory_.run(); }
  int64_t key_count() const { return key_count_; }

  // In the order of the right side.
  std::span<const Place> RowsOf(uint32_t id) const {
    if (id == KeyTable::kAbsent) return {};
    if (has_unique_keys()) return {places_.data() + id, 1};
    return {places_.data() + starts_[id], places_.data() + starts_[id + 1]};
  }
  // A hint that RowsOf is soon to be called.
  void Prefetch(uint32_t id) const {
    if (id == KeyTable::kAbsent) return;
    has_unique_keys() ? __builtin_prefetch(&places_[id]) : __builtin_prefetch(&starts_[id]);
  }
  Result<Data> Take(const Picks& picks) const { return Interleave(type_, chunks_, picks); }

  const DataVector& chunks() const { return chunks_; }
  const GroupIds& IdsOf(size_t chunk) const { return ids_[chunk]; }

  // About what all the rows of a key take, and the most that this is for any key.
  int64_t BytesOf(uint32_t id) const {
    return key_bytes_.empty() || id == KeyTable::kAbsent ? std::ssize(RowsOf(id)) * bytes_per_row_
                                                         : key_bytes_[id];
  }
  int64_t most_bytes_of_key() const { return most_bytes_of_key_; }
  int64_t bytes_per_row() const { return bytes_per_row_; }
  // Whether some rows are so large that the average says little.
  bool is_uneven() const { return !key_bytes_.empty(); }

 private:
  bool has_unique_keys() const { return std::ssize(places_) == key_count_; }
  Status Fill(const RightSide& right, Pull input, const Workspace& workspace, bool needs_room);
  Data TakeNearKey(DataVector& columns) const;
  void MeasureKeys(int64_t largest_row);

  TypePtr type_;
  StepMemory memory_;
  KeyTable keys_;
  std::unique_ptr<NearestRows> nearest_;
  int64_t key_count_ = 0;
  DataVector chunks_;
  size_t unloaded_ = 0;
  std::vector<GroupIds> ids_;
  PoolVector<int64_t> starts_;
  PoolVector<Place> places_;
  int64_t bytes_per_row_ = 0, most_bytes_of_key_ = 0;
  PoolVector<int64_t> key_bytes_;
};

}  // namespace nested_arrow
