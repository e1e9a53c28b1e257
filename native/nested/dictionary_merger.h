#pragma once

#include "base/memory.h"

namespace nested_arrow {

struct MergeOptions {
  // Leaves alone the dictionaries whose indices have 32 bits or more.
  bool only_narrow = false;
  // How many indices a format needs beyond those of the values.
  int64_t spare_indices = 0;
};

// Gives a sequence of arrays of one type the same dictionaries. Each is split, then the merger is
// finished, and then each is joined. Unless a dictionary is ordered, it keeps only the values that
// are used, since the others may be those of rows that were dropped.
class DictionaryMerger {
 public:
  DictionaryMerger(TypePtr type, MergeOptions options);

  // Whether there is a dictionary to merge.
  static bool Applies(const DataType& type, MergeOptions options);

  // The type with plain integers in place of its dictionaries.
  const TypePtr& split_type() const { return split_type_; }

  // Adds an array's dictionaries to the merged ones, and gives its indices into those.
  Result<Data> Split(const Data& data);

  // Gives the type of the joined arrays. An index type is widened if it cannot tell the values
  // apart. A dictionary stays ordered if it agrees with the order of all its parts.
  Result<TypePtr> Finish();

  Result<Data> Join(const Data& split) const;

 private:
  Result<Data> SplitInside(const Data& data);
  void NoteUsed(const ArrayData& split);
  Status Absorb(const Data& dictionary);
  Result<Data> SplitIndices(const Data& data);
  Status DropUnused();
  Result<Data> AmongKept(const ArrayData& indices) const;

  TypePtr type_, split_type_;
  int64_t spare_indices_;
  // For a dictionary, the one child merges those within its values.
  std::vector<DictionaryMerger> children_;

  DataVector parts_;
  int64_t count_ = 0;
  bool keeps_order_ = true;
  std::unordered_map<std::string, int64_t> index_by_key_;
  // The last dictionary seen, and where each of its values is in the merged one. Empty if they stay
  // where they are.
  Data last_;
  PoolVector<int64_t> new_indices_;
  // A bit for each value that is used, and at the end their positions, unless that is all of them.
  PoolVector<uint64_t> is_used_;
  std::optional<PoolVector<int64_t>> kept_;
  Data merged_;
};

}  // namespace nested_arrow
