#pragma once

#include "keys/key_table.h"
#include "nested/byte_counts.h"

namespace nested_arrow {

// Values that each belong to a group, to be given back group by group, in the order added.
// While they come group by group already, nothing is noted for each, and none is moved.
class GroupedValues {
 public:
  explicit GroupedValues(TypePtr type) : type_(std::move(type)) {}

  int64_t length() const { return length_; }
  // With what Seal adds.
  int64_t bytes() const {
    return value_bytes_ + (is_in_order() ? 8 * starts_.capacity() : 12 * length_);
  }

  void Add(Data values, GroupIds groups);
  // Ends the adding. The methods below are then thread-safe.
  void Seal(int64_t groups);

  int64_t SizeOf(int64_t group) const { return starts_[group + 1] - starts_[group]; }
  // How many of `most` groups from `start` make a part.
  int64_t PartFrom(int64_t start, int64_t most, int64_t part_bytes) const;
  // A list of `list_type` for each of these groups.
  Result<Data> Lists(const TypePtr& list_type, int64_t start, int64_t length) const;

 private:
  struct Place {
    uint32_t chunk, index;
  };

  bool is_in_order() const { return groups_.empty(); }
  void ExtendInOrder(const GroupIds& ids);
  void RecallGroups();
  Result<Data> Items(int64_t first, int64_t count) const;

  TypePtr type_;
  DataVector chunks_;
  ByteCounter counter_;
  // Where each chunk ends among the values.
  std::vector<int64_t> chunk_ends_;
  std::vector<GroupIds> groups_;
  int64_t length_ = 0, value_bytes_ = 0;
  // Of each group among the values. Before Seal, only of those so far, and only while in order.
  PoolVector<int64_t> starts_{0};
  PoolVector<Place> places_;
};

}  // namespace nested_arrow
