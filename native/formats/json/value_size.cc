#include "formats/json/value_size.h"

#include <bit>

#if defined(__SSE2__)
#include <emmintrin.h>

#include "base/text.h"
#endif

namespace nested_arrow {
namespace {

constexpr size_t kStride = 64;

// A bit for each of 64 bytes.
struct Marks {
  uint64_t quotes = 0, backslashes = 0, opening = 0, closing = 0, newlines = 0;
};

// A bracket differs from its brace only in the bit 0x20.
[[gnu::always_inline]] inline Marks FindMarks(const char* bytes) {
  Marks marks;
#if defined(__SSE2__)
#pragma GCC unroll 4
  for (size_t at = 0; at < kStride; at += 16) {
    const __m128i given = _mm_loadu_si128(reinterpret_cast<const __m128i*>(bytes + at));
    const __m128i folded = _mm_or_si128(given, _mm_set1_epi8(0x20));
    const auto find = [at](__m128i text, char mark) {
      return static_cast<uint64_t>(_mm_movemask_epi8(_mm_cmpeq_epi8(text, _mm_set1_epi8(mark))))
             << at;
    };
#else
  for (size_t at = 0; at < kStride; at += 8) {
    constexpr uint64_t kOnes = 0x0101010101010101, kLow = kOnes * 0x7F;
    uint64_t given;
    std::memcpy(&given, bytes + at, sizeof(given));
    const uint64_t folded = given | kOnes * 0x20;
    const auto find = [at](uint64_t text, char mark) {
      const uint64_t others = text ^ kOnes * mark;
      const uint64_t high_bits = ~(((others & kLow) + kLow) | others | kLow);
      return (high_bits * 0x0002040810204081 >> 56) << at;
    };
#endif
    marks.quotes |= find(given, '"');
    marks.backslashes |= find(given, '\\');
    marks.newlines |= find(given, '\n');
    marks.opening |= find(folded, '{');
    marks.closing |= find(folded, '}');
  }
  return marks;
}

class StringTracker {
 public:
  // The bytes from each opening quote up to its closing one.
  uint64_t Inside(const Marks& marks) {
    uint64_t inside = marks.backslashes || escaping_ ? TrueQuotes(marks) : marks.quotes;
#pragma GCC unroll 6
    for (int shift = 1; shift < 64; shift *= 2) inside ^= inside << shift;
    if (in_string_) inside = ~inside;
    in_string_ = inside >> 63;
    return inside;
  }

 private:
  uint64_t TrueQuotes(const Marks& marks) {
    uint64_t quotes = 0, escaped = std::exchange(escaping_, false);
    bool in_string = in_string_;
    for (uint64_t rest = marks.quotes | marks.backslashes; rest; rest &= rest - 1) {
      const uint64_t bit = rest & -rest;
      if (bit == escaped) continue;
      if (bit & marks.quotes) {
        quotes |= bit;
        in_string = !in_string;
      } else if (in_string) {
        escaped = bit << 1;
        escaping_ = escaped == 0;
      }
    }
    return quotes;
  }

  bool in_string_ = false;
  // The last stride ended in a backslash.
  bool escaping_ = false;
};

ValueSpan MeasureScalar(std::string_view text) {
  if (text[0] != '"') return {text.find_first_of(",]\n", 1), 0};
  size_t i = 1;
  for (; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\';
  if (i >= text.size()) return {kNoEnd, 0};
  return {i + 1, CountLineFeeds(text.substr(0, i))};
}

}  // namespace

ValueSpan MeasureValue(std::string_view text) {
  if (text[0] != '{' && text[0] != '[') return MeasureScalar(text);
  StringTracker strings;
  int64_t depth = 0, lines = 0;
  char tail[kStride];
  for (size_t at = 0; at < text.size(); at += kStride) {
    const char* bytes = text.data() + at;
    if (text.size() - at < kStride) {
      std::memset(tail, ' ', kStride);
      bytes = static_cast<char*>(std::memcpy(tail, bytes, text.size() - at));
    }
    const Marks marks = FindMarks(bytes);
    uint64_t brackets = (marks.opening | marks.closing) & ~strings.Inside(marks);
    for (; brackets; brackets &= brackets - 1) {
      const int bit = std::countr_zero(brackets);
      depth += 2 * static_cast<int64_t>(marks.opening >> bit & 1) - 1;
      if (depth > 0) continue;
      const uint64_t before = marks.newlines & ((uint64_t{1} << bit) - 1);
      return {at + bit + 1, before ? lines + std::popcount(before) : lines};
    }
    if (marks.newlines) lines += std::popcount(marks.newlines);
  }
  return {kNoEnd, 0};
}

}  // namespace nested_arrow
