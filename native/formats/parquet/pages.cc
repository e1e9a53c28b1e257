#include "formats/parquet/pages.h"

#include <parquet/size_statistics.h>

#include <bit>

#include "base/simd.h"
#include "formats/parquet/hybrid.h"

namespace nested_arrow {
namespace {

constexpr int64_t kPageBytes = 1 << 20;
constexpr int64_t kPageEntries = 1 << 16;
constexpr int kMaxLevelBits = 8;
// A chunk with a longer bound has none in the page index, which is in memory until the file ends.
constexpr size_t kMaxPageBoundBytes = 512;

uint8_t* WriteLevels(const PoolVector<uint8_t>& levels, uint8_t highest, int64_t start,
                     int64_t count, uint8_t* out) {
  if (highest == 0) return out;
  uint8_t* end = EncodeHybrid(std::span(levels).subspan(start, count), std::bit_width(highest),
                              out + sizeof(uint32_t));
  const uint32_t size = end - out - sizeof(uint32_t);
  std::memcpy(out, &size, sizeof(size));
  return end;
}

// Hands out the values of one page after another.
class ValueCursor {
 public:
  explicit ValueCursor(const LeafValues& values) : values_(values) {
    if (!values.next_strings) next_ = (values.indices ? values.indices : values.plain)->data();
  }

  // Moves to the next `count` values, and returns the most bytes that they can take.
  Result<int64_t> Advance(int64_t count) {
    if (values_.next_strings) {
      ARROW_ASSIGN_OR_RAISE(const std::string_view strings, values_.next_strings(count));
      start_ = reinterpret_cast<const uint8_t*>(strings.data());
      next_ = start_ + strings.size();
    } else {
      start_ = next_;
      next_ = values_.indices ? next_ + count * values_.index_width : After(next_, count);
    }
    return values_.indices ? MaxHybridBytes(count, 8 * values_.index_width) : next_ - start_;
  }

  uint8_t* Write(uint8_t* out) const {
    if (!values_.indices) return std::copy(start_, next_, out);
    const int width = *out++ = std::bit_width<uint32_t>((values_.plain_count - 1) | 1);
    return values_.index_width == sizeof(uint16_t) ? EncodeHybrid(Current<uint16_t>(), width, out)
                                                   : EncodeHybrid(Current<uint32_t>(), width, out);
  }

  // For indices, these may be wider than the values.
  parquet::EncodedStatistics Bounds() const {
    if (start_ == next_) return {};
    if (!values_.indices) return Between(start_, next_);
    const auto [low, high] =
        values_.index_width == sizeof(uint16_t) ? IndexRange<uint16_t>() : IndexRange<uint32_t>();
    // Values enter a dictionary as they appear, so a page of sorted ones uses a small part of it.
    if (4 * (high - low) > 3 * values_.plain_count) return values_.bounds;
    const uint8_t* first = After(values_.plain->data(), low);
    return Between(first, After(first, high - low + 1));
  }

 private:
  parquet::EncodedStatistics Between(const uint8_t* begin, const uint8_t* end) const {
    return values_.find_bounds({reinterpret_cast<const char*>(begin), size_t(end - begin)});
  }

  // The plain value that is `count` further on.
  const uint8_t* After(const uint8_t* value, int64_t count) const {
    if (values_.width) return value + count * values_.width;
    for (; count > 0; --count) {
      __builtin_prefetch(value + 2048);
      value += sizeof(uint32_t) + LoadUnaligned<uint32_t>(value);
    }
    return value;
  }

  template <typename Index>
  std::pair<int64_t, int64_t> IndexRange() const {
    return Vectorized([indices = Current<Index>()] {
      Index low = std::numeric_limits<Index>::max(), high = 0;
      for (const Index index : indices) low = std::min(low, index), high = std::max(high, index);
      return std::pair<int64_t, int64_t>(low, high);
    });
  }

  template <typename Index>
  std::span<const Index> Current() const {
    return {reinterpret_cast<const Index*>(start_), reinterpret_cast<const Index*>(next_)};
  }

  const LeafValues& values_;
  const uint8_t *start_ = nullptr, *next_ = nullptr;
};

// Finds the bounds of a chunk from those of its pages.
class BoundsOfPages {
 public:
  explicit BoundsOfPages(const LeafValues& values) : values_(values) {}

  void Add(const parquet::EncodedStatistics& page) {
    has_nan_ |= !page.has_min;
    for (const std::string* bound : {&page.min(), &page.max()}) {
      const uint32_t size = bound->size();
      if (!values_.width)
        plain_.insert(plain_.end(), reinterpret_cast<const char*>(&size),
                      reinterpret_cast<const char*>(&size + 1));
      plain_.insert(plain_.end(), bound->begin(), bound->end());
    }
  }

  parquet::EncodedStatistics Finish() const {
    if (has_nan_) return {};
    return values_.find_bounds({plain_.data(), plain_.size()});
  }

 private:
  const LeafValues& values_;
  std::vector<char> plain_;
  bool has_nan_ = false;
};

int64_t CountLevel(const uint8_t* levels, int64_t count, uint8_t level) {
  return Vectorized([=] {
    constexpr int kStep = 128;
    int64_t found = 0, i = 0;
    for (; i + kStep <= count; i += kStep) {
      uint8_t here = 0;
      for (int k = 0; k < kStep; ++k) here += levels[i + k] == level;
      found += here;
    }
    return found + std::count(levels + i, levels + count, level);
  });
}

}  // namespace

Status WritePages(const ParquetLevels& levels, LeafValues& values, PageWriter& pages,
                  parquet::ColumnIndexBuilder* index) {
  const bool indexed = values.indices != nullptr;
  if (indexed)
    ARROW_RETURN_NOT_OK(pages.WriteDictionary(std::string_view(*values.plain), values.plain_count));
  const int64_t plain_bytes = values.next_strings ? values.string_bytes : values.plain->size();
  const int64_t page_count = indexed ? 1 : plain_bytes / kPageBytes + 1;
  const int64_t step = std::min(levels.size() / page_count + 1, kPageEntries);
  ARROW_ASSIGN_OR_RAISE(std::shared_ptr page, AllocateResizable());
  ValueCursor cursor(values);
  BoundsOfPages all(values);
  for (int64_t start = 0, row = 0, end; start < levels.size(); start = end) {
    end = std::min(start + step, levels.size());
    while (end < std::ssize(levels.repetition) && levels.repetition[end] != 0) ++end;
    const int64_t entries = end - start;
    if (entries > kMaxInt32 / 4)
      return Status::CapacityError("one row has too many items for a Parquet page");
    const int64_t present = CountLevel(&levels.definition[start], entries, levels.max_definition);

    ARROW_ASSIGN_OR_RAISE(const int64_t value_bytes, cursor.Advance(present));
    ARROW_RETURN_NOT_OK(
        page->Resize(2 * MaxHybridBytes(entries, kMaxLevelBits) + value_bytes, false));
    uint8_t* out =
        WriteLevels(levels.repetition, levels.max_repetition, start, entries, page->mutable_data());
    out = WriteLevels(levels.definition, levels.max_definition, start, entries, out);
    ARROW_RETURN_NOT_OK(page->Resize(cursor.Write(out) - page->data(), false));
    ARROW_RETURN_NOT_OK(pages.Write(
        {std::string_view(*page), out - page->data(), static_cast<int32_t>(entries), row}));
    row += levels.repetition.empty() ? entries : CountLevel(&levels.repetition[start], entries, 0);

    parquet::EncodedStatistics bounds = cursor.Bounds();
    if (!indexed && present > 0) all.Add(bounds);
    bounds.ApplyStatSizeLimits(kMaxPageBoundBytes);
    bounds.set_null_count(entries - present).all_null_value = present == 0;
    if (index) index->AddPage(bounds, {});
  }
  if (!indexed) values.bounds = all.Finish();
  if (index) index->Finish();
  return Status::OK();
}

}  // namespace nested_arrow
