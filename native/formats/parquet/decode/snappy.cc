#include "formats/parquet/decode/snappy.h"

#include <array>

#include "base/simd.h"

namespace nested_arrow::parquet_decode {
namespace {

// What the tag of a Snappy element says.
struct SnappyTag {
  // Of its output, or kLongLiteral if that follows the tag.
  uint8_t length;
  // The bits of a copy's distance that are in the tag.
  uint16_t distance;
  // For the quick loop: which bits of the next two bytes are the rest of the distance, and the
  // least distance that it can serve. Long and rare elements never reach that.
  uint16_t mask, least;
};

constexpr uint8_t kLongLiteral = 255;

constexpr std::array<SnappyTag, 256> kSnappyTags = [] {
  std::array<SnappyTag, 256> tags{};
  for (int tag = 0; tag < 256; ++tag) {
    const uint8_t length = (tag >> 2) + 1;
    const uint8_t short_length = (tag >> 2 & 7) + 4;
    const SnappyTag kinds[] = {{length > 60 ? kLongLiteral : length, 0, 0, 0},
                               {short_length, uint16_t(tag >> 5 << 8), 0xFF, short_length},
                               {length, 0, 0xFFFF, length},
                               {length, 0, 0, 1}};
    tags[tag] = kinds[tag & 3];
    if (tags[tag].length > kSlackBytes) tags[tag].mask = 0, tags[tag].least = 1;
  }
  return tags;
}();

// All are loaded before any is stored.
[[gnu::always_inline]] inline void MoveSlack(uint8_t* to, const uint8_t* from) {
  typedef uint8_t Half __attribute__((vector_size(kSlackBytes / 2)));
  const Half first = LoadUnaligned<Half>(from), second = LoadUnaligned<Half>(from + sizeof(Half));
  std::memcpy(to, &first, sizeof(Half));
  std::memcpy(to + sizeof(Half), &second, sizeof(Half));
}

typedef uint8_t Lanes __attribute__((vector_size(16)));

// The lanes of both that `places` name, modulo their number.
[[gnu::always_inline]] inline Lanes PickLanes(Lanes first, Lanes second, Lanes places) {
#if defined(__clang__)
  Lanes picked;
  for (int i = 0; i < 16; ++i) picked[i] = (places[i] & 16 ? second : first)[places[i] & 15];
  return picked;
#else
  return __builtin_shuffle(first, second, places);
#endif
}

class SnappyReader {
 public:
  SnappyReader(Bytes in, std::span<uint8_t> out)
      : in_(in.data()),
        in_end_(in_ + in.size()),
        start_(out.data()),
        out_(start_),
        out_end_(out_ + out.size()) {}

  bool Run() {
    while (in_ < in_end_) {
      TakeShortElements();
      if (!TakeElement()) return false;
    }
    return out_ == out_end_;
  }

 private:
  // To find the next tag from the last would take longer than all the rest. So that is done for a
  // window at once, as if each byte were a tag, and for two elements at a time.
  void MeasureWindow() {
    constexpr Lanes kPlaces = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    const auto steps_at = [](const uint8_t* in) -> Lanes {
      const Lanes tags = LoadUnaligned<Lanes>(in), kinds = tags & 3;
      return (kinds == 0 ? (tags >> 2) + 1 : kinds) + 1;
    };
    const uint8_t* const in = window_ = in_;
    // The quick loop leaves at least one byte of input.
    const size_t size = window_size_ =
        std::clamp<ptrdiff_t>(in_end_ - in - 2 * (2 + kSlackBytes), 0, sizeof(steps_));
    if (size == 0) return;
    Lanes steps = steps_at(in);
    for (size_t i = 0; i < size; i += sizeof(Lanes)) {
      const Lanes later = steps_at(in + i + sizeof(Lanes)), next = kPlaces + steps;
      const Lanes pairs = next < 32 ? steps + PickLanes(steps, later, next) : Lanes{};
      std::memcpy(steps_ + i, &steps, sizeof(steps));
      std::memcpy(pairs_ + i, &pairs, sizeof(pairs));
      steps = later;
    }
  }

  void TakeShortElements() {
    if (out_end_ - out_ < 2 * kSlackBytes) return;
    if (size_t(in_ - window_) >= window_size_) MeasureWindow();
    const uint8_t *const window = window_, *const start = start_;
    const uint8_t* const last_out = out_end_ - 2 * kSlackBytes;
    uint8_t* out = out_;
    const auto take = [&](const uint8_t* in) {
      const SnappyTag& tag = kSnappyTags[*in];
      const size_t length = tag.length,
                   distance = tag.distance | (LoadUnaligned<uint16_t>(in + 1) & tag.mask);
      if (distance < tag.least || distance > size_t(out - start)) [[unlikely]]
        return false;
      // Literals and copies may alternate at random, so no branch tells them apart.
      const uintptr_t is_literal = -uintptr_t{(*in & 3) == 0};
      const uintptr_t from = (reinterpret_cast<uintptr_t>(in + 1) & is_literal) |
                             (reinterpret_cast<uintptr_t>(out - distance) & ~is_literal);
      MoveSlack(out, reinterpret_cast<const uint8_t*>(from));
      out += length;
      return true;
    };
    size_t at = in_ - window;
    for (const size_t end = window_size_; at < end && out <= last_out && take(window + at);) {
      const size_t second = at + steps_[at], pair = pairs_[at];
      if (pair == 0 || !take(window + second)) [[unlikely]] {
        at = second;
        break;
      }
      at += pair;
    }
    in_ = window + at;
    out_ = out;
  }

  bool TakeElement() {
    const size_t byte = *in_++, kind = byte & 3;
    const SnappyTag tag = kSnappyTags[byte];
    const size_t extra = kind                         ? kind + (kind == 3)
                         : tag.length == kLongLiteral ? (byte >> 2) - 59
                                                      : 0;
    if (extra > size_t(in_end_ - in_)) return false;
    size_t number = 0;
    for (size_t i = 0; i < extra; ++i) number |= size_t{*in_++} << 8 * i;
    const size_t length = tag.length == kLongLiteral ? number + 1 : tag.length;
    if (length > size_t(out_end_ - out_)) return false;
    if (kind == 0) {
      if (length > size_t(in_end_ - in_)) return false;
      std::memcpy(std::exchange(out_, out_ + length), std::exchange(in_, in_ + length), length);
      return true;
    }
    const size_t distance = tag.distance | number;
    if (distance == 0 || distance > size_t(out_ - start_)) return false;
    // Where a copy overlaps itself, each move doubles the pattern.
    const uint8_t* from = out_ - distance;
    for (uint8_t* const end = out_ + length; out_ < end;) {
      MoveSlack(out_, from);
      const auto step = std::min({out_ - from, end - out_, std::ptrdiff_t{kSlackBytes}});
      if (step == kSlackBytes) from += step;
      out_ += step;
    }
    return true;
  }

  const uint8_t *in_, *const in_end_;
  uint8_t *const start_, *out_, *const out_end_;
  const uint8_t* window_ = in_;
  size_t window_size_ = 0;
  // For each byte of the window, the size of the element that would start there.
  uint8_t steps_[1024];
  // The same for that and the next, or zero if the first is long.
  uint8_t pairs_[sizeof(steps_)];
};

}  // namespace

bool DecompressSnappy(Bytes in, std::span<uint8_t> out) {
  uint64_t size;
  return TakeVarint(in, size) && size == out.size() &&
         Vectorized([=] { return SnappyReader(in, out).Run(); });
}

}  // namespace nested_arrow::parquet_decode
