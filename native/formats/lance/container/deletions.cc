#include "base/bits.h"
#include "formats/ipc/ipc.h"
#include "formats/lance/container/manifest.h"
#include "values/types.h"

namespace nested_arrow::lance {
namespace {

Status AddDeleted(Ranges& deleted, Range range) {
  if (!deleted.empty() && range.begin < deleted.back().end) {
    return Damaged("a deletion bitmap is out of order");
  }
  AddRange(deleted, range);
  return Status::OK();
}

// Roaring's portable form: a container of 16-bit values for each distinct upper half.
class RoaringParser {
 public:
  explicit RoaringParser(Bytes bytes) : rest_(bytes) {}

  Result<Ranges> Parse() {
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
      return Damaged("a deletion file is not a Roaring bitmap");
    }
    ARROW_ASSIGN_OR_RAISE(const uint8_t* headers, Take(count * 4));
    if (!has_runs || count >= kMinContainersForOffsets) ARROW_RETURN_NOT_OK(Take(count * 4));
    for (int64_t i = 0; i < count; ++i) {
      const int64_t base = int64_t{LoadAt<uint16_t>(headers, 2 * i)} << 16;
      const bool runs = has_runs && bit_util::GetBit(has_runs, i);
      ARROW_RETURN_NOT_OK(runs ? ParseRuns(base)
                               : ParseValues(base, LoadAt<uint16_t>(headers, 2 * i + 1) + 1));
    }
    return std::move(deleted_);
  }

 private:
  Result<const uint8_t*> Take(int64_t size) {
    if (size > std::ssize(rest_)) return Damaged("a deletion bitmap is cut short");
    return std::exchange(rest_, rest_.subspan(size)).data();
  }

  Status ParseRuns(int64_t base) {
    ARROW_ASSIGN_OR_RAISE(const uint8_t* head, Take(2));
    const int64_t count = LoadUnaligned<uint16_t>(head);
    ARROW_ASSIGN_OR_RAISE(const uint8_t* runs, Take(count * 4));
    for (int64_t i = 0; i < count; ++i) {
      const int64_t first = base + LoadAt<uint16_t>(runs, 2 * i);
      ARROW_RETURN_NOT_OK(
          AddDeleted(deleted_, {first, first + LoadAt<uint16_t>(runs, 2 * i + 1) + 1}));
    }
    return Status::OK();
  }

  Status ParseValues(int64_t base, int64_t cardinality) {
    constexpr int64_t kMaxListed = 4096, kSpan = 1 << 16;
    const bool listed = cardinality <= kMaxListed;
    ARROW_ASSIGN_OR_RAISE(const uint8_t* values, Take(listed ? cardinality * 2 : kSpan / 8));
    for (int64_t i = 0; i < (listed ? cardinality : kSpan); ++i) {
      if (!listed && !bit_util::GetBit(values, i)) continue;
      const int64_t row = base + (listed ? LoadAt<uint16_t>(values, i) : i);
      ARROW_RETURN_NOT_OK(AddDeleted(deleted_, {row, row + 1}));
    }
    return Status::OK();
  }

  Bytes rest_;
  Ranges deleted_;
};

Result<Ranges> ParseArrow(const BufferPtr& file, const Limits& limits) {
  ARROW_ASSIGN_OR_RAISE(auto source, OpenIpcFile(*BytesInput(file), {.limits = limits}));
  const FieldVector fields = source->schema()->fields();
  const Type::type id = fields.size() == 1 ? fields[0]->type()->id() : Type::NA;
  if (id != Type::UINT32 && id != Type::INT32) return Damaged("a deletion file has other columns");
  std::vector<int64_t> rows;
  for (;;) {
    ARROW_ASSIGN_OR_RAISE(auto task, source->Next());
    if (!task) break;
    ARROW_ASSIGN_OR_RAISE(auto batches, task());
    for (const Data& batch : batches) {
      const ArrayData& column = *batch->child_data[0];
      if (ValidityBits(column)) return Damaged("a deletion file holds nulls");
      for (int64_t i = 0; i < batch->length; ++i) {
        rows.push_back(
            LoadAt<uint32_t>(column.buffers[1]->data(), batch->offset + column.offset + i));
      }
    }
  }
  std::ranges::sort(rows);
  rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
  return RangesOf(rows);
}

}  // namespace

Result<Ranges> ParseDeletions(const BufferPtr& file, bool is_bitmap, const Limits& limits) {
  return is_bitmap ? RoaringParser(View(file)).Parse() : ParseArrow(file, limits);
}

}  // namespace nested_arrow::lance
