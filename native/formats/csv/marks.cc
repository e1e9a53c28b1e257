#include "formats/csv/marks.h"

#include <bit>

#include "base/memory.h"
#include "base/simd.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace nested_arrow::csv {
namespace {

// Each gives a bit for each of 64 bytes, set where the byte is `wanted`.
struct PortableMatcher {
  static uint64_t Match(const char* bytes, char wanted) {
    uint8_t equal[64];
    for (int i = 0; i < 64; ++i) equal[i] = bytes[i] == wanted;
    uint64_t bits = 0;
    for (int i = 0; i < 64; i += 8)
      bits |= (LoadUnaligned<uint64_t>(equal + i) * 0x0102040810204080 >> 56) << i;
    return bits;
  }
};

#if defined(__x86_64__)
struct Avx2Matcher {
  [[gnu::target("avx2")]] static uint64_t Match(const char* bytes, char wanted) {
    const auto* halves = reinterpret_cast<const __m256i*>(bytes);
    const __m256i all = _mm256_set1_epi8(wanted);
    const uint32_t low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves), all));
    const uint32_t high =
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256(halves + 1), all));
    return uint64_t{high} << 32 | low;
  }
};
#endif

uint64_t BitsBelow(size_t position) { return (uint64_t{1} << position % 64) - 1; }

// Bit i is the parity of bits 0 to i.
uint64_t RunningParity(uint64_t bits) {
  bits ^= bits << 1;
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ bits << 32;
}

// While every quote opens a field, closes one or is doubled, their parity tells what is inside.
// A record with any other quote, an escape or what may start a comment is left to ScanRecord.
class Marker {
 public:
  Marker(std::string_view text, const Syntax& syntax, bool is_final, int64_t max_records,
         Marks& marks)
      : text_(text),
        syntax_(syntax),
        is_final_(is_final),
        max_records_(max_records),
        marks_(marks),
        field_ends_(MutableValues<uint64_t>(marks.field_ends)),
        record_ends_(MutableValues<uint64_t>(marks.record_ends)) {}

  void Run() {
    field_ends_[0] = record_ends_[0] = 0;
    size_t start = 0;
    while (start < text_.size() && marks_.records < max_records_) {
      const size_t stop = MarkRegular(start);
      start = StartOfRecordAt(stop);
      ClearFrom(start);
      if (start == text_.size() || marks_.records >= max_records_) break;
      if (stop == text_.size() && !is_final_) break;
      if (!MarkIrregular(start)) break;
    }
    for (; marks_.records > max_records_; --marks_.records) start = StartOfRecordAt(start - 1);
    ClearFrom(start);
    marks_.size = start;
    marks_.lines = has_inner_breaks_ ? CountLineEnds(text_.substr(0, start)) : marks_.records;
  }

 private:
  size_t MarkRegular(size_t start) {
#if defined(__x86_64__)
    if (HasAvx2()) return MarkWithAvx2(start);
#endif
    return MarkWith<PortableMatcher>(start);
  }

#if defined(__x86_64__)
  [[gnu::target("avx2"), gnu::flatten]] size_t MarkWithAvx2(size_t start) {
    return MarkWith<Avx2Matcher>(start);
  }
#endif

  template <typename Matcher>
  [[gnu::always_inline]] size_t MarkWith(size_t start) {
    return syntax_.is_usual() ? MarkWords<Matcher, true>(start) : MarkWords<Matcher, false>(start);
  }

  // Marks from the start of a record, and returns how far it came.
  template <typename Matcher, bool kIsUsual>
  [[gnu::always_inline]] size_t MarkWords(size_t start) {
    const char* const text = text_.data();
    const char delimiter = syntax_.delimiter, quote = syntax_.quote;
    const size_t size = text_.size();
    size_t word = start / 64, stop = size;
    uint64_t wanted = ~BitsBelow(start), may_open = uint64_t{1} << start % 64;
    uint64_t earlier_fields = field_ends_[word], earlier_records = record_ends_[word];
    uint64_t carried = 0, inner_breaks = 0, doubled = 0;
    int64_t room = max_records_ - marks_.records;
    for (;; ++word, wanted = ~uint64_t{0}, earlier_fields = earlier_records = 0) {
      const char* bytes = text + word * 64;
      bool is_last = word == size / 64;
      if (is_last) wanted &= BitsBelow(size);
      const uint64_t quotes = Matcher::Match(bytes, quote) & wanted;
      const uint64_t delimiters = Matcher::Match(bytes, delimiter);
      const uint64_t feeds = Matcher::Match(bytes, '\n'), returns = Matcher::Match(bytes, '\r');
      const char next = bytes[64];
      const uint64_t breaks = feeds | (returns & ~(feeds >> 1 | uint64_t{next == '\n'} << 63));
      const uint64_t edges = (delimiters | feeds | returns | quotes) & wanted;
      uint64_t special = 0;
      if constexpr (!kIsUsual) {
        if (quote == Syntax::kNoQuote) special |= quotes;
        if (syntax_.escape) special |= Matcher::Match(bytes, syntax_.escape);
        if (!syntax_.comment.empty())
          special |= Matcher::Match(bytes, syntax_.comment[0]) & (edges << 1 | may_open);
        special &= wanted;
      }
      if (quotes | carried | special) {
        const uint64_t inside = RunningParity(quotes) ^ carried;
        const bool edge_follows = (next == delimiter) | (next == quote) | IsBreak(next);
        const uint64_t closing = quotes & ~inside;
        const uint64_t odd = special | (quotes & inside & ~(edges << 1 | may_open)) |
                             (closing & ~(edges >> 1 | uint64_t{edge_follows} << 63));
        if (odd) [[unlikely]] {
          stop = word * 64 + std::countr_zero(odd);
          wanted &= BitsBelow(stop);
          is_last = true;
        }
        doubled |= closing & (quotes >> 1 | uint64_t{next == quote} << 63);
        inner_breaks |= breaks & inside;
        wanted &= ~inside;
        carried = static_cast<int64_t>(inside) >> 63;
      }
      may_open = edges >> 63;
      field_ends_[word] = earlier_fields | ((delimiters | breaks) & wanted);
      record_ends_[word] = earlier_records | (breaks & wanted);
      room -= std::popcount(breaks & wanted);
      if (is_last) break;
      if (room <= 0) {
        stop = word * 64 + 64;
        break;
      }
    }
    marks_.records = max_records_ - room;
    marks_.plain_quotes &= doubled == 0;
    has_inner_breaks_ |= inner_breaks != 0;
    return stop;
  }

  // Moves `start` past its record, unless that is unfinished.
  bool MarkIrregular(size_t& start) {
    size_t cleared = start / 64;
    const auto mark = [&](size_t at) {
      while (cleared < at / 64) ClearFrom(++cleared * 64);
      field_ends_[at / 64] |= uint64_t{1} << at % 64;
    };
    const auto end = ScanRecord(text_, start, syntax_, is_final_, std::ref(mark));
    if (!end) return false;
    mark(end->at);
    record_ends_[end->at / 64] |= uint64_t{1} << end->at % 64;
    if (end->flaw) marks_.flawed.push_back(*end);
    ++marks_.records;
    marks_.plain_quotes = false;
    has_inner_breaks_ = true;
    ClearFrom(start = end->at + 1);
    return true;
  }

  // One past the last end of a record before `position`.
  size_t StartOfRecordAt(size_t position) const {
    for (size_t word = (position + 63) / 64; word-- > 0;) {
      const uint64_t ends =
          record_ends_[word] & (word == position / 64 ? BitsBelow(position) : ~uint64_t{0});
      if (ends) return word * 64 + std::bit_width(ends);
    }
    return 0;
  }

  void ClearFrom(size_t position) {
    for (uint64_t* bits : {field_ends_, record_ends_}) {
      uint64_t& word = bits[position / 64];
      word = position % 64 ? word & BitsBelow(position) : 0;
    }
  }

  const std::string_view text_;
  const Syntax& syntax_;
  const bool is_final_;
  const int64_t max_records_;
  Marks& marks_;
  uint64_t* const field_ends_;
  uint64_t* const record_ends_;
  bool has_inner_breaks_ = false;
};

}  // namespace

Result<Marks> FindMarks(std::string_view text, const Syntax& syntax, bool is_final,
                        int64_t max_records) {
  // It may be half of a CRLF.
  if (!is_final && text.ends_with('\r')) text.remove_suffix(1);
  Marks marks;
  for (BufferPtr* bits : {&marks.field_ends, &marks.record_ends})
    ARROW_RETURN_NOT_OK(Allocate(text.size() / 64 + 1, sizeof(uint64_t)).Value(bits));
  Marker(text, syntax, is_final, max_records, marks).Run();
  return marks;
}

Result<Marks> FindRecords(std::string_view text, const Syntax& syntax, bool is_final,
                          int64_t max_records) {
  const std::string_view lines = text.substr(0, text.rfind('\n') + 1);
  if (lines.empty() || std::ssize(lines) > max_records || !syntax.is_usual() ||
      lines.find(syntax.quote) != kNowhere)
    return FindMarks(text, syntax, is_final, max_records);
  const int64_t count = CountLineEnds(lines);
  return Marks{.size = std::ssize(lines), .records = count, .lines = count};
}

}  // namespace nested_arrow::csv
