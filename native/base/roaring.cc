#include "base/roaring.h"

#include "base/bits.h"

namespace nested_arrow {

Status RoaringParser::Parse32(int64_t base) {
  constexpr uint32_t kCookieWithoutRuns = 12346, kCookieWithRuns = 12347;
  constexpr int64_t kMinContainersForOffsets = 4;
  ARROW_ASSIGN_OR_RAISE(const uint8_t* head, Take(4));
  const uint32_t cookie = LoadUnaligned<uint32_t>(head);
  int64_t count = (cookie >> 16) + 1;
  const uint8_t* has_runs = nullptr;
  if (cookie == kCookieWithoutRuns) {
    ARROW_ASSIGN_OR_RAISE(head, Take(4));
    count = LoadUnaligned<uint32_t>(head);
  } else if ((cookie & 0xFFFF) == kCookieWithRuns) {
    ARROW_ASSIGN_OR_RAISE(has_runs, Take(bit_util::BytesForBits(count)));
  } else {
    return Status::Invalid("a deletion file is not a Roaring bitmap");
  }
  ARROW_ASSIGN_OR_RAISE(const uint8_t* headers, Take(count * 4));
  if (!has_runs || count >= kMinContainersForOffsets) ARROW_RETURN_NOT_OK(Take(count * 4));
  for (int64_t i = 0; i < count; ++i) {
    const int64_t start = base + (int64_t{LoadAt<uint16_t>(headers, 2 * i)} << 16);
    const bool runs = has_runs && bit_util::GetBit(has_runs, i);
    ARROW_RETURN_NOT_OK(runs ? ParseRuns(start)
                             : ParseValues(start, LoadAt<uint16_t>(headers, 2 * i + 1) + 1));
  }
  return Status::OK();
}

Status RoaringParser::Parse64() {
  ARROW_ASSIGN_OR_RAISE(const uint8_t* head, Take(8));
  for (uint64_t left = LoadUnaligned<uint64_t>(head); left > 0; --left) {
    ARROW_ASSIGN_OR_RAISE(head, Take(4));
    const int64_t upper = LoadUnaligned<uint32_t>(head);
    if (upper >= 1 << 30) return Status::Invalid("a deletion bitmap has a row that no file has");
    ARROW_RETURN_NOT_OK(Parse32(upper << 32));
  }
  return Status::OK();
}

Result<const uint8_t*> RoaringParser::Take(int64_t size) {
  if (size > std::ssize(rest_)) return Status::Invalid("a deletion bitmap is cut short");
  return std::exchange(rest_, rest_.subspan(size)).data();
}

Status RoaringParser::Add(Range range) {
  if (!values_.empty() && range.begin < values_.back().end)
    return Status::Invalid("a deletion bitmap is out of order");
  AddRange(values_, range);
  return Status::OK();
}

Status RoaringParser::ParseRuns(int64_t base) {
  ARROW_ASSIGN_OR_RAISE(const uint8_t* head, Take(2));
  const int64_t count = LoadAt<uint16_t>(head, 0);
  ARROW_ASSIGN_OR_RAISE(const uint8_t* runs, Take(count * 4));
  for (int64_t i = 0; i < count; ++i) {
    const int64_t first = base + LoadAt<uint16_t>(runs, 2 * i);
    ARROW_RETURN_NOT_OK(Add({first, first + LoadAt<uint16_t>(runs, 2 * i + 1) + 1}));
  }
  return Status::OK();
}

Status RoaringParser::ParseValues(int64_t base, int64_t cardinality) {
  constexpr int64_t kMaxListed = 4096, kSpan = 1 << 16;
  const bool listed = cardinality <= kMaxListed;
  ARROW_ASSIGN_OR_RAISE(const uint8_t* values, Take(listed ? cardinality * 2 : kSpan / 8));
  for (int64_t i = 0; i < (listed ? cardinality : kSpan); ++i) {
    if (!listed && !bit_util::GetBit(values, i)) continue;
    const int64_t row = base + (listed ? LoadAt<uint16_t>(values, i) : i);
    ARROW_RETURN_NOT_OK(Add({row, row + 1}));
  }
  return Status::OK();
}

}  // namespace nested_arrow
