#pragma once

#include "nested/interleave.h"
#include "rows/flow.h"
#include "rows/key_table.h"

namespace nested_arrow {

// The right side of a join or a lookup.
struct RightSide {
  // Starts reading it.
  std::function<Result<Pull>()> open;
  KeyColumns keys;
  // What is held of each batch, and its type.
  std::function<Result<Data>(const Data& batch)> kept;
  TypePtr kept_type;
};

// Rows in memory, found by their keys. Once it is built, all of it is thread-safe.
class JoinTable {
 public:
  struct Place {
    uint32_t chunk, index;
  };

  // `step` is for the error at the memory limit.
  static Result<std::shared_ptr<JoinTable>> Build(const RightSide& right, const std::string& step,
                                                  const Workspace& workspace);
  JoinTable(TypePtr type, const std::string& step, const Workspace& workspace);

  // The id of each key, or KeyTable::kAbsent. A null matches nothing.
  Result<GroupIds> Find(const DataVector& columns, int64_t length) const;
  int64_t key_count() const { return keys_.size(); }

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
  int64_t bytes_per_row() const { return row_bytes_ / std::max<int64_t>(places_.size(), 1); }

 private:
  bool has_unique_keys() const { return std::ssize(places_) == keys_.size(); }
  Status Fill(const RightSide& right, const Workspace& workspace);

  TypePtr type_;
  Holding holding_;
  KeyTable keys_;
  DataVector chunks_;
  std::vector<GroupIds> ids_;
  PoolVector<int64_t> starts_;
  PoolVector<Place> places_;
  int64_t row_bytes_ = 0;
};

}  // namespace nested_arrow
