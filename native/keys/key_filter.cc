#include "keys/key_filter.h"

#include "base/bits.h"
#include "base/shared_work.h"
#include "nested/key_matching.h"
#include "nested/layout.h"

namespace nested_arrow {
namespace {

// A larger filter would not stay in the cache.
constexpr int64_t kMostFilteredKeys = 1 << 21;
constexpr uint64_t kWidestDenseFilter = 1 << 24;

// Each key has two bits of one word.
struct BloomPlace {
  BloomPlace(uint64_t key, uint64_t words) {
    const uint64_t hash = Mix(key);
    word = (hash >> 32) * words >> 32;
    first = hash >> 26 & 63;
    second = hash >> 20 & 63;
  }

  uint64_t word, first, second;
};

// Calls `visit(key_at)`, which gives each key as an integer: itself, or its hash.
template <typename Visit>
Status VisitKeysAsIntegers(const KeyChunk& keys, Visit visit) {
  ARROW_ASSIGN_OR_RAISE(const auto integers, AsIntegerKeys({&keys, 1}));
  if (integers) {
    const ArrayData& column = *(*integers)[0];
    return VisitIntegerType(*column.type, [&]<typename T>(T) {
      return visit([values = column.GetValues<T>(1)](int64_t i) -> uint64_t { return values[i]; });
    });
  }
  ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys(keys.columns, keys.length));
  const PoolVector<uint32_t> hashes = HashesOf(*encoded);
  return visit([values = hashes.data()](int64_t i) -> uint64_t { return values[i]; });
}

}  // namespace

Status KeyFilter::Fill(std::span<const KeyChunk> chunks, size_t width) {
  int64_t rows = 0;
  for (const KeyChunk& chunk : chunks) rows += chunk.length;
  if (rows > kMostFilteredKeys) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(const auto integers, AsIntegerKeys(chunks));
  if (integers) {
    const IntegerBounds bounds = IntegerBounds::Of(*integers);
    if (static_cast<uint64_t>(bounds.high) - bounds.low <= kWidestDenseFilter)
      dense_ = DenseKeys::Of(*integers, bounds);
    const int64_t both[] = {bounds.low, bounds.high};
    if (bounds.low <= bounds.high && types_[0]->id() != Type::UINT64)
      ARROW_RETURN_NOT_OK(MakeIntegers(types_[0], both).Value(&bounds_));
  }
  if (!dense_) ARROW_RETURN_NOT_OK(FillBloom(chunks, width, rows));
  is_filled_ = true;
  return Status::OK();
}

Status KeyFilter::FillBloom(std::span<const KeyChunk> chunks, size_t width, int64_t rows) {
  words_.resize(rows / 4 + 1024);
  return ShareWork(chunks.size(), width, 32 * rows, [&](size_t c) {
    return VisitKeysAsIntegers(chunks[c], [&](auto key_at) {
      for (int64_t i = 0; i < chunks[c].length; ++i) {
        const BloomPlace place(key_at(i), words_.size());
        uint64_t* const word = &words_[place.word];
        const uint64_t bits = uint64_t{1} << place.first | uint64_t{1} << place.second;
        if (~__atomic_load_n(word, __ATOMIC_RELAXED) & bits)
          __atomic_fetch_or(word, bits, __ATOMIC_RELAXED);
      }
      return Status::OK();
    });
  });
}

Result<BufferPtr> KeyFilter::Test(KeyChunk keys) const {
  for (size_t k = 0; k < types_.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(keys.columns[k], AsMeetingType(keys.columns[k], types_[k]));
  }
  if (dense_) {
    ARROW_ASSIGN_OR_RAISE(const auto integers, AsIntegerKeys({&keys, 1}));
    return dense_->Holds(*integers.value()[0]);
  }
  BufferPtr passing;
  ARROW_RETURN_NOT_OK(VisitKeysAsIntegers(keys, [&](auto key_at) {
    return MakeBits(keys.length,
                    [key_at, words = words_.data(), count = words_.size()](int64_t i) {
                      const BloomPlace place(key_at(i), count);
                      return words[place.word] >> place.first & words[place.word] >> place.second &
                             1;
                    })
        .Value(&passing);
  }));
  return passing;
}

}  // namespace nested_arrow
