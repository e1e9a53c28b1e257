// Numbers keys that are all known beforehand, as those of a join's right side are, on all cores.
#pragma once

#include "keys/dense_keys.h"

namespace nested_arrow {

// The key columns of some rows.
struct KeyChunk {
  DataVector columns;
  int64_t length;
};

// The keys of each chunk, decoded, if they are one integer or time. Else nothing.
Result<std::optional<DataVector>> AsIntegerKeys(std::span<const KeyChunk> chunks);

class KnownKeys {
 public:
  // Gives the ids of each chunk, which are below size() and in no order. A key with a null has one
  // too. `width` is as for ShareWork. `dense` is null, or has been made of the same keys.
  Result<std::vector<GroupIds>> Build(std::span<const KeyChunk> chunks, size_t width,
                                      std::shared_ptr<const DenseKeys> dense);

  int64_t size() const { return size_; }
  int64_t bytes() const;
  // About the most that it takes to build it for these keys.
  static int64_t WorkingBytes(const KeyChunk& chunk);

  // A key that it lacks, or that has a null, gets KeyTable::kAbsent. Thread-safe.
  Result<GroupIds> Find(const KeyChunk& keys) const;

 private:
  Result<std::vector<GroupIds>> Hash(std::span<const KeyChunk> chunks, size_t width, int64_t rows);

  int64_t size_ = 0;
  std::shared_ptr<const DenseKeys> dense_;
  // Or else these, each with some of the hashes, and with the first of its ids.
  std::vector<KeyTable> tables_;
  std::vector<uint32_t> firsts_;
};

}  // namespace nested_arrow
