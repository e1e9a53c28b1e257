// The keys of a row as one string of bytes. Two such strings compare as their rows do, and neither
// is the start of the other, so sorting and hashing need not know of types.
#pragma once

#include "base/memory.h"

namespace nested_arrow {

struct KeyOrder {
  bool descending = false;
  bool nulls_first = false;

  bool operator==(const KeyOrder&) const = default;
};

// Gives the key columns of a batch. Thread-safe.
using KeyColumns = std::function<Result<DataVector>(const Data& batch)>;

Status CheckKeyType(const DataType& type, const std::string& spelled, std::string_view step);

// A large binary array. No column may hold a union. NaNs are equal and above every number, 0 equals
// -0, and inside a list or struct a null is above every value. `orders` may be empty.
Result<Data> EncodeKeys(const DataVector& columns, int64_t length,
                        std::span<const KeyOrder> orders = {});

// Reads such an array. At least kSlackBytes may be read past the end of any key.
class EncodedKeys {
 public:
  explicit EncodedKeys(const ArrayData& keys)
      : offsets_(keys.GetValues<int64_t>(1)), bytes_(keys.GetValues<char>(2, 0)) {}

  std::string_view operator[](int64_t i) const {
    return {bytes_ + offsets_[i], static_cast<size_t>(offsets_[i + 1] - offsets_[i])};
  }

 private:
  const int64_t* offsets_;
  const char* bytes_;
};

// Below zero if `a` comes first. Both are keys of the same columns, with their slack.
inline int CompareKeys(std::string_view a, std::string_view b) {
  const size_t size = std::min(a.size(), b.size());
  if (size > kSlackBytes) return std::memcmp(a.data(), b.data(), size);
  for (size_t at = 0; at < size; at += 8) {
    const size_t beyond = 8 * (8 - std::min<size_t>(size - at, 8));
    const uint64_t left = __builtin_bswap64(LoadUnaligned<uint64_t>(a.data() + at)) >> beyond;
    const uint64_t right = __builtin_bswap64(LoadUnaligned<uint64_t>(b.data() + at)) >> beyond;
    if (left != right) return left < right ? -1 : 1;
  }
  return 0;
}

// Bytes that grow at the end, with slack after them. Throws if memory runs out.
class KeyBytes {
 public:
  char* Extend(int64_t count) {
    if (size_ + count > capacity_) Grow(size_ + count);
    return data_ + std::exchange(size_, size_ + count);
  }
  void Append(char byte) { *Extend(1) = byte; }
  void Append(std::string_view bytes) {
    if (!bytes.empty()) std::memcpy(Extend(bytes.size()), bytes.data(), bytes.size());
  }
  // For bytes that have slack after them.
  void AppendKey(std::string_view key) {
    if (key.empty()) return Reserve(1);
    if (key.size() > kSlackBytes) return Append(key);
    std::memcpy(Extend(key.size()), key.data(), kSlackBytes);
  }
  void Reserve(int64_t capacity) {
    if (capacity > capacity_) Grow(capacity);
  }

  char* data() const { return data_; }
  int64_t size() const { return size_; }
  int64_t capacity() const { return capacity_; }
  BufferPtr Finish();

 private:
  void Grow(int64_t least);

  BufferPtr buffer_;
  char* data_ = nullptr;
  int64_t size_ = 0, capacity_ = 0;
};

}  // namespace nested_arrow
