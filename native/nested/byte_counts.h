// How much memory arrays take, for those who hold them or cut them into parts.
#pragma once

#include <set>

#include "base/memory.h"

namespace nested_arrow {

// About what each slot takes, with all that is inside it. That of a dictionary is its index.
PoolVector<int64_t> BytesOfSlots(const ArrayData& data);

// ApproximateBytes, with about as much of each dictionary as the slots use. It is what they take
// once they are merged with rows that have other dictionaries. Those among `kept` are not counted.
int64_t BytesWithValues(const ArrayData& data, const DataVector& kept);

// About what it takes without its dictionaries and runs.
int64_t BytesWhenDecoded(const ArrayData& data);

// The outermost dictionaries in it.
DataVector DictionariesOf(const ArrayData& data, bool only_ordered = false);

// ApproximateBytes, with each dictionary counted when it is first met.
class ByteCounter {
 public:
  int64_t Count(const ArrayData& data);
  // Only the dictionaries.
  int64_t CountDictionaries(const ArrayData& data);
  int64_t CountDictionary(const Data& values);

 private:
  std::set<std::weak_ptr<ArrayData>, std::owner_less<>> dictionaries_;
  size_t prune_at_ = 64;
};

// Cuts a series of rows into parts of about so many bytes. A part has at least one row.
class PartCutter {
 public:
  explicit PartCutter(int64_t part_bytes) : part_bytes_(part_bytes), room_(part_bytes) {}

  // The next `rows` take `each` bytes, which is at least one.
  void Add(int64_t rows, int64_t each) {
    const int64_t end = next_ + rows;
    while (static_cast<double>(end - next_) * each > room_) {
      next_ += std::max<int64_t>(room_ / each, next_ == cuts_.back());
      cuts_.push_back(next_);
      room_ = part_bytes_;
    }
    room_ -= (end - std::exchange(next_, end)) * each;
  }

  // The first row of each part, and then their number.
  std::vector<int64_t> Finish() && {
    if (cuts_.back() < next_) cuts_.push_back(next_);
    return std::move(cuts_);
  }

 private:
  const int64_t part_bytes_;
  int64_t room_, next_ = 0;
  std::vector<int64_t> cuts_{0};
};

}  // namespace nested_arrow
