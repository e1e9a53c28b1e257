// A filter of the keys of one side of a join, by which the other side drops rows early. It is
// made with the plan, and is filled while that runs, if that side turns out to be small.
#pragma once

#include <atomic>

#include "keys/known_keys.h"

namespace nested_arrow {

class KeyFilter {
 public:
  // `types` are those in which the keys are compared.
  explicit KeyFilter(std::vector<TypePtr> types) : types_(std::move(types)) {}

  // For a scan that may test its rows, to say so before it starts.
  void Want() { is_wanted_ = true; }
  bool is_wanted() const { return is_wanted_; }

  // At most once, with keys of those types. It stays open if they are too many to be worth it.
  Status Fill(std::span<const KeyChunk> chunks, size_t width);

  // The rest is thread-safe, and only for a filter that is filled.
  bool is_filled() const { return is_filled_; }
  // A bit for each row that may match. The columns may have the types of their own side.
  Result<BufferPtr> Test(KeyChunk keys) const;
  // The least and the greatest key, as an array of two, if the keys are one integer or time.
  const Data& bounds() const { return bounds_; }
  // Null unless it has the keys in that form.
  const std::shared_ptr<const DenseKeys>& dense() const { return dense_; }

 private:
  Status FillBloom(std::span<const KeyChunk> chunks, size_t width, int64_t rows);

  const std::vector<TypePtr> types_;
  std::shared_ptr<const DenseKeys> dense_;
  // Or else a Bloom filter.
  PoolVector<uint64_t> words_;
  Data bounds_;
  std::atomic<bool> is_wanted_ = false, is_filled_ = false;
};

using KeyFilterPtr = std::shared_ptr<KeyFilter>;

}  // namespace nested_arrow
