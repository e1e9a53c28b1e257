#include "rows/nearest.h"

#include <cmath>

#include "base/bits.h"
#include "base/shared_work.h"
#include "keys/buckets.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "values/decimal.h"

namespace nested_arrow {
namespace {

template <typename T>
class OrderedRows final : public NearestRows {
 public:
  explicit OrderedRows(Nearness nearness) : nearness_(std::move(nearness)) {}

  Status Add(const GroupIds& keys, const Data& values) override {
    const int64_t first = std::exchange(rows_, rows_ + values->length);
    if (rows_ > kMaxInt32)
      return Status::OutOfMemory("joinAsof cannot hold more than ", kMaxInt32, " rows");
    return ForEachValue(values, [&](int64_t i, T value) {
      entries_.push_back({value, static_cast<uint32_t>(first + i), keys[i]});
    });
  }

  int64_t bytes() const override { return (entries_.capacity() + entries_.size()) * sizeof(Entry); }

  Status Seal(int64_t keys, const RunContext& run) override {
    const PoolVector<Entry> given = std::exchange(entries_, Unfilled<Entry>(entries_.size()));
    starts_ = CountingSort(keys, entries_.data(), [&](auto visit) {
      for (const Entry& entry : given) visit(entry.key, entry);
    });
    constexpr int64_t kShares = 64;
    return ShareWork(kShares, run.task_window(), bytes(), [&](size_t share) {
      const auto before = [](const Entry& a, const Entry& b) {
        return std::tie(a.value, a.row) < std::tie(b.value, b.row);
      };
      for (int64_t key = keys * share / kShares; key < keys * int64_t(share + 1) / kShares; ++key) {
        const std::span own(entries_.data() + starts_[key], entries_.data() + starts_[key + 1]);
        if (!std::ranges::is_sorted(own, before)) std::ranges::sort(own, before);
      }
      return Status::OK();
    });
  }

  // Some searches take their steps together, so that their misses in the cache overlap.
  Status Find(const Data& values, GroupIds& ids) const override {
    constexpr size_t kTogether = 32;
    const GroupIds keys = std::exchange(ids, GroupIds(ids.size(), KeyTable::kAbsent));
    std::array<Search, kTogether> searches;
    size_t count = 0;
    const auto finish = [&] {
      Bisect(std::span(searches).first(count));
      for (const Search& search : std::span(searches).first(count))
        ids[search.slot] = Choose(search, keys[search.slot]);
      count = 0;
    };
    ARROW_RETURN_NOT_OK(ForEachValue(values, [&](int64_t i, T value) {
      if (keys[i] == KeyTable::kAbsent) return;
      const int64_t start = starts_[keys[i]], size = starts_[keys[i] + 1] - start;
      if (size > 0) searches[count++] = {value, entries_.data() + start, size, i};
      if (count == kTogether) finish();
    }));
    finish();
    return Status::OK();
  }

 private:
  using Direction = Nearness::Direction;

  struct Entry {
    T value;
    uint32_t row, key;
  };

  struct Search {
    T value;
    const Entry* first;
    int64_t size, slot;
  };

  // Nulls and NaN match nothing.
  template <typename Visit>
  Status ForEachValue(const Data& given, Visit visit) const {
    ARROW_ASSIGN_OR_RAISE(
        const Data values,
        WithContext(Convert(given, nearness_.type),
                    "joinAsof needs one type for both sides of on; cast them with withColumns"));
    const Validity valid(*values);
    const bool is_stored_so = nearness_.type->byte_width() == sizeof(T);
    for (int64_t i = 0; i < values->length; ++i) {
      if (!valid[i]) continue;
      const T value =
          is_stored_so ? LoadUnaligned<T>(values->GetValues<T>(1) + i) : Widened(*values, i);
      if (value == value) visit(i, value);
    }
    return Status::OK();
  }

  static T Widened(const ArrayData& values, int64_t i) {
    if constexpr (std::is_floating_point_v<T>) return FloatAt(values, i);
    if (arrow::is_decimal(values.type->id())) return *LoadSmallUnscaled(BytesAt(values, i));
    if (values.type->id() == Type::UINT64) return values.GetValues<uint64_t>(1)[i];
    return IntegerAt(values, i);
  }

  // Leaves `first` after the entries that are earlier, among which an equal one counts unless the
  // direction is forward.
  void Bisect(std::span<Search> searches) const {
    const bool passes_equal = nearness_.direction != Direction::kForward;
    const auto is_earlier = [=](const Entry& entry, T value) {
      return (entry.value < value) | (passes_equal & (entry.value == value));
    };
    int64_t longest = 0;
    for (const Search& search : searches) longest = std::max(longest, search.size);
    for (; longest > 1; longest -= longest / 2) {
      for (Search& search : searches) {
        const int64_t half = search.size / 2;
        search.first += half & -int64_t{is_earlier(search.first[half], search.value)};
        search.size -= half;
        __builtin_prefetch(search.first + search.size / 2);
      }
    }
    for (Search& search : searches) search.first += is_earlier(*search.first, search.value);
  }

  static auto Distance(T low, T high) {
    if constexpr (std::is_floating_point_v<T>) {
      return low == high ? 0 : high - low;
    } else {
      return static_cast<unsigned __int128>(high) - static_cast<unsigned __int128>(low);
    }
  }

  uint32_t Choose(const Search& search, uint32_t key) const {
    const Entry *begin = entries_.data() + starts_[key], *end = entries_.data() + starts_[key + 1];
    const Entry* before = search.first > begin && nearness_.direction != Direction::kForward
                              ? search.first - 1
                              : nullptr;
    const Entry* after =
        search.first < end && nearness_.direction != Direction::kBackward ? search.first : nullptr;
    if (before && after &&
        Distance(search.value, after->value) <= Distance(before->value, search.value))
      before = nullptr;
    if (!before && !after) return KeyTable::kAbsent;
    if (!before && nearness_.direction == Direction::kNearest)
      after = std::ranges::upper_bound(after, end, after->value, {}, &Entry::value) - 1;
    const auto distance =
        before ? Distance(before->value, search.value) : Distance(search.value, after->value);
    bool is_near;
    if constexpr (std::is_floating_point_v<T>) {
      is_near = distance <= nearness_.real_tolerance;
    } else {
      is_near = distance <= nearness_.tolerance;
    }
    return is_near ? (before ? before : after)->row : KeyTable::kAbsent;
  }

  const Nearness nearness_;
  int64_t rows_ = 0;
  PoolVector<Entry> entries_;
  PoolVector<int64_t> starts_;
};

}  // namespace

std::unique_ptr<NearestRows> NearestRows::Make(const Nearness& nearness) {
  const DataType& type = *nearness.type;
  if (arrow::is_floating(type.id())) return std::make_unique<OrderedRows<double>>(nearness);
  if (type.byte_width() > 8 || type.id() == Type::UINT64)
    return std::make_unique<OrderedRows<Int128>>(nearness);
  return std::make_unique<OrderedRows<int64_t>>(nearness);
}

}  // namespace nested_arrow
