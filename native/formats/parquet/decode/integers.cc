#include "formats/parquet/decode/integers.h"

#include "base/simd.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace nested_arrow::parquet_decode {
namespace {

constexpr int kGroup = 8;

uint64_t LowBits(int count) { return count == 64 ? ~uint64_t{0} : (uint64_t{1} << count) - 1; }

// Opens the gaps between the values in a word, by halves.
void Unpack(const uint8_t* in, int width, int groups, uint8_t* out) {
  const uint64_t fours = LowBits(4 * width), twos = LowBits(2 * width) * 0x0000000100000001,
                 ones = LowBits(width) * 0x0001000100010001;
  for (; groups > 0; --groups, in += width, out += kGroup) {
    uint64_t word = LoadUnaligned<uint64_t>(in);
    word = (word & fours) | (word >> 4 * width & fours) << 32;
    word = (word & twos) | (word >> 2 * width & twos) << 16;
    word = (word & ones) | (word >> width & ones) << 8;
    std::memcpy(out, &word, kGroup);
  }
}

#if defined(__x86_64__)
// A value must lie within four bytes, wherever in the first it starts.
constexpr int kMaxVectorWidth = 25;

[[gnu::target("avx2")]] void UnpackWithAvx2(const uint8_t* in, int width, int groups,
                                            uint32_t* out) {
  const int upper = width / 2, skipped = 8 * upper;
  const __m256i bits = _mm256_sub_epi32(
      _mm256_mullo_epi16(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(width)),
      _mm256_setr_epi32(0, 0, 0, 0, skipped, skipped, skipped, skipped));
  const __m256i bytes = _mm256_add_epi32(
      _mm256_mullo_epi32(_mm256_srli_epi32(bits, 3), _mm256_set1_epi32(0x01010101)),
      _mm256_set1_epi32(0x03020100));
  const __m256i shifts = _mm256_and_si256(bits, _mm256_set1_epi32(7));
  const __m256i mask = _mm256_set1_epi32(LowBits(width));
  for (; groups > 0; --groups, in += width, out += kGroup) {
    const __m256i both = _mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(in + upper),
                                             reinterpret_cast<const __m128i*>(in));
    const __m256i values = _mm256_srlv_epi32(_mm256_shuffle_epi8(both, bytes), shifts);
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), _mm256_and_si256(values, mask));
  }
}
#endif

void Unpack(const uint8_t* in, int width, int groups, uint32_t* out) {
#if defined(__x86_64__)
  if (width <= kMaxVectorWidth && HasAvx2()) return UnpackWithAvx2(in, width, groups, out);
#endif
  const uint64_t mask = LowBits(width);
  for (int i = 0, bit = 0; i < groups * kGroup; ++i, bit += width)
    out[i] = LoadUnaligned<uint64_t>(in + (bit >> 3)) >> (bit & 7) & mask;
}

}  // namespace

Result<HybridDecoder> HybridDecoder::TakeSized(Bytes& bytes, int width) {
  if (bytes.size() < 4) return EndsEarly();
  const size_t size = LoadUnaligned<uint32_t>(bytes.data());
  if (size > bytes.size() - 4) return EndsEarly();
  const HybridDecoder decoder(bytes.subspan(4, size), width);
  bytes = bytes.subspan(4 + size);
  return decoder;
}

HybridDecoder HybridDecoder::OfBits(Bytes bytes, int width) {
  HybridDecoder decoder({}, width);
  decoder.packed_ = bytes.data();
  decoder.left_ = 8 * bytes.size() / width;
  return decoder;
}

Result<HybridDecoder> HybridDecoder::TakeBitPacked(Bytes& bytes, int width, int64_t count,
                                                   PoolVector<uint8_t>& repacked) {
  const size_t size = bit_util::BytesForBits(count * width);
  if (size > bytes.size()) return EndsEarly();
  repacked.assign(size + kSlackBytes, 0);
  for (int64_t bit = 0; bit < count * width; ++bit) {
    const int64_t mirrored = bit - bit % width + (width - 1 - bit % width);
    bit_util::SetBitTo(repacked.data(), mirrored, bytes[bit / 8] >> (7 - bit % 8) & 1);
  }
  bytes = bytes.subspan(size);
  return OfBits({repacked.data(), size}, width);
}

inline bool HybridDecoder::NextRun() {
  uint64_t header;
  if (!TakeVarint(rest_, header) || header >> 32) return false;
  size_t size = (width_ + 7) / 8;
  left_ = header >> 1;
  if (header & 1) {
    size = left_ * width_;
    left_ *= kGroup;
    // Some writers do not fill up the last group.
    if (size > rest_.size()) size = rest_.size(), left_ = 8 * size / width_;
    packed_ = rest_.data();
    position_ = 0;
  } else {
    if (size > rest_.size()) return false;
    value_ = LoadUnaligned<uint32_t>(rest_.data()) & LowBits(8 * size);
    packed_ = nullptr;
  }
  rest_ = rest_.subspan(size);
  return left_ > 0;
}

template <typename T>
Status HybridDecoder::ReadAs(int count, T* out) {
  while (count > 0) {
    if (left_ == 0 && !NextRun()) return EndsEarly();
    int step = std::min<int64_t>(count, left_);
    if (!packed_) {
      constexpr int kAtOnce = 32 / sizeof(T);
      const T value = value_;
      for (int i = 0; i < step; i += kAtOnce) std::fill_n(out + i, kAtOnce, value);
    } else if (const int skipped = position_ % kGroup) {
      T group[2 * kGroup] = {};
      Unpack(packed_ + position_ / kGroup * width_, width_, 1, group);
      std::copy_n(group + skipped, kGroup, out);
      step = std::min(step, kGroup - skipped);
    } else {
      Unpack(packed_ + position_ / kGroup * width_, width_, (step + kGroup - 1) / kGroup, out);
    }
    position_ += step, left_ -= step, out += step, count -= step;
  }
  return Status::OK();
}

Status HybridDecoder::Read(int count, uint8_t* out) { return ReadAs(count, out); }
Status HybridDecoder::Read(int count, uint32_t* out) { return ReadAs(count, out); }

Status HybridDecoder::Skip(int64_t count) {
  while (count > 0) {
    if (left_ == 0 && !NextRun()) return EndsEarly();
    const int64_t step = std::min(count, left_);
    position_ += step, left_ -= step, count -= step;
  }
  return Status::OK();
}

Result<DeltaDecoder> DeltaDecoder::Open(Bytes bytes) {
  DeltaDecoder out;
  uint64_t block_size;
  if (!TakeVarint(bytes, block_size) || !TakeVarint(bytes, out.miniblocks_) ||
      !TakeVarint(bytes, out.left_) || !TakeVarint(bytes, out.last_)) {
    return EndsEarly();
  }
  if (block_size == 0 || block_size >> 31 || out.miniblocks_ == 0 || out.miniblocks_ > block_size ||
      block_size % (out.miniblocks_ * kGroup) != 0) {
    return Status::Invalid("a page of deltas has blocks of no possible size");
  }
  out.miniblock_size_ = block_size / out.miniblocks_;
  out.last_ = Unzigzag(out.last_);
  out.rest_ = bytes;
  return out;
}

bool DeltaDecoder::NextMiniblock() {
  if (widths_.empty()) {
    if (!TakeVarint(rest_, min_delta_) || miniblocks_ > rest_.size()) return false;
    min_delta_ = Unzigzag(min_delta_);
    widths_ = rest_.first(miniblocks_);
    rest_ = rest_.subspan(miniblocks_);
  }
  width_ = widths_.front();
  widths_ = widths_.subspan(1);
  left_in_miniblock_ = std::min(miniblock_size_, left_);
  if (width_ > 64 || left_in_miniblock_ * width_ > 8 * rest_.size()) return false;
  packed_ = rest_.data();
  bit_ = 0;
  rest_ = rest_.subspan(std::min<size_t>(miniblock_size_ / kGroup * width_, rest_.size()));
  return true;
}

Status DeltaDecoder::Read(int count, uint64_t* out) {
  if (static_cast<uint64_t>(count) > left_) return EndsEarly();
  if (count > 0 && std::exchange(at_first_, false)) *out++ = last_, --count, --left_;
  while (count > 0) {
    if (left_in_miniblock_ == 0 && !NextMiniblock()) return EndsEarly();
    const int step = std::min<uint64_t>(count, left_in_miniblock_), width = width_;
    const uint64_t mask = LowBits(width), min_delta = min_delta_;
    uint64_t last = last_, bit = bit_;
    for (int i = 0; i < step; ++i, bit += width) {
      const uint8_t* at = packed_ + (bit >> 3);
      uint64_t delta = LoadUnaligned<uint64_t>(at) >> (bit & 7);
      if (width > 56) delta |= uint64_t{at[8]} << 1 << (63 - (bit & 7));
      out[i] = last += min_delta + (delta & mask);
    }
    last_ = last, bit_ = bit;
    left_ -= step, left_in_miniblock_ -= step, out += step, count -= step;
  }
  return Status::OK();
}

Result<Bytes> DeltaDecoder::Following() const {
  DeltaDecoder ahead = *this;
  ahead.left_ -= left_in_miniblock_ + (at_first_ && left_ > 0);
  for (; ahead.left_ > 0; ahead.left_ -= ahead.left_in_miniblock_) {
    if (!ahead.NextMiniblock()) return EndsEarly();
  }
  return ahead.rest_;
}

}  // namespace nested_arrow::parquet_decode
