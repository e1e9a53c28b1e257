#pragma once

#include "keys/key_filter.h"
#include "keys/key_table.h"
#include "nested/byte_counts.h"
#include "nested/interleave.h"
#include "rows/flow.h"
#include "rows/nearest.h"

namespace nested_arrow {

// The right side of a join or a lookup.
struct RightSide {
  // Starts reading it.
  std::function<Pull()> open;
  KeyColumns keys;
  // The types in which the keys are compared.
  std::vector<TypePtr> key_types;
  // What is held of each batch, and its type.
  std::function<Result<Data>(const Data& batch)> kept;
  TypePtr kept_type;
  // For an as-of join, whose last key need only be near. Each row then counts as a key of its own.
  std::optional<Nearness> nearness;
  // If set, rows that fail this may be left out, once it is filled.
  KeyFilterPtr left_filter;
  // If set, this is filled with its own keys, if they all fit and a scan wants it.
  KeyFilterPtr own_filter;
};

// Keyed rows have a column for what is kept of a row, and then one for each key.
TypePtr KeyedType(const TypePtr& kept, const std::vector<TypePtr>& key_types);
Result<Data> KeyedRows(const TypePtr& type, const Data& kept, DataVector keys);
// A side whose input is the keyed rows of `right`, and which keeps them whole. It cannot be opened.
RightSide KeyedSide(const RightSide& right);

// Rows in memory, found by their keys. Once it is built, what is const is thread-safe.
class JoinTable {
 public:
  struct Place {
    uint32_t chunk, index;
  };

  // For joinAsof, which fails at the memory limit.
  static Result<std::shared_ptr<JoinTable>> Build(const RightSide& right,
                                                  const Workspace& workspace);
  // Of the first of these rows: it takes no more once RoomBeforeDealing is used up.
  static Result<std::shared_ptr<JoinTable>> BuildSome(const RightSide& right, RowReader& rows,
                                                      const Workspace& workspace, int depth);
  // Gives a table of all the rows if they fit there, and else those rows, keyed.
  struct Built {
    std::shared_ptr<JoinTable> table;
    Pull keyed_rows;
  };
  static Result<Built> BuildOrGiveUp(const RightSide& right, Pull rows, const Workspace& workspace,
                                     int depth);
  // `keys` are the columns for all the rows. A compute task may call this one.
  static Result<std::shared_ptr<JoinTable>> Of(const TypePtr& type, const DataVector& rows,
                                               const DataVector& keys, const Workspace& workspace);

  JoinTable(TypePtr type, const Workspace& workspace);

  // The id of each key, or KeyTable::kAbsent. A null matches nothing.
  Result<GroupIds> Find(DataVector columns, int64_t length) const;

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
  struct Chunk {
    Data rows;
    KeyChunk keys;
    int64_t largest_row;
    // The last key of an as-of join.
    Data near;
    // If not empty, `keys` has each key once, and this has the place there of each row's.
    GroupIds repeats;

    static Result<Chunk> Of(const RightSide& right, Data batch);
    // False if they repeat too little.
    Result<bool> KeepKeysOnce();
  };
  // Takes rows until they end, or until the table takes more than `room` gives. True if any are
  // left.
  Result<bool> Fill(const RightSide& right, RowReader& rows, const Workspace& workspace,
                    const std::function<int64_t()>& room);
  void Add(Chunk chunk);
  // `filter` is null, or has been given the same keys.
  Status Seal(const KeyFilter* filter = nullptr);
  // Instead of Seal: gives up the next chunk as keyed rows. Null at the end.
  Result<Data> Unload(const TypePtr& keyed);
  Status PlaceRows();
  void MeasureKeys();

  TypePtr type_;
  StepMemory memory_;
  ByteCounter counter_;
  // Until it is sealed. Meanwhile `ids_` has the chunks' repeats.
  std::vector<KeyChunk> key_chunks_;
  DataVector near_;
  int64_t rows_ = 0, row_bytes_ = 0, dictionary_bytes_ = 0, largest_row_ = 0;
  KnownKeys keys_;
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
