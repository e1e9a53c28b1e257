// Kernels that fold each list of a large list array into one value.
#pragma once

#include <bit>
#include <cmath>

#include "expr/frame.h"
#include "expr/kernel.h"
#include "keys/row_keys.h"
#include "nested/gather.h"
#include "values/counts.h"
#include "variant/type.h"

namespace nested_arrow::folds {

class Lists {
 public:
  explicit Lists(const Operands& in, size_t k = 0)
      : length_(in.length),
        items_(in[k].data->child_data[0]),
        offsets_(in[k].data->GetValues<int64_t>(1)),
        valid_(*in[k].data),
        present_(*items_),
        has_nulls_(ValidityBits(*items_) != nullptr) {}

  int64_t length() const { return length_; }
  const Data& items() const { return items_; }
  bool IsValid(int64_t i) const { return valid_[i]; }
  bool IsPresent(int64_t item) const { return present_[item]; }
  int64_t begin(int64_t i) const { return offsets_[i]; }
  int64_t end(int64_t i) const { return offsets_[i + valid_[i]]; }

  // How many items of each list have their bit set, where null is all ones. A loop over each list
  // would mispredict its end.
  PoolVector<int64_t> Count(const BufferPtr& bits) const {
    const std::span<const int64_t> offsets(offsets_, length_ + 1);
    PoolVector<int64_t> counts = bits ? CountBefore(offsets, bits->data())
                                      : PoolVector<int64_t>(offsets.begin(), offsets.end());
    for (int64_t i = 0; i < length_; ++i) counts[i] = counts[i + 1] - counts[i];
    return counts;
  }

  // Adds up list `i` in order, less its nulls, and returns how many values that was. A short list
  // is padded with zeros to a fixed length, for the same reason.
  template <typename Total, typename T>
  [[gnu::always_inline]] int64_t Add(int64_t i, const T* values, Total& total) const {
    constexpr int64_t kShort = 8;
    const int64_t first = begin(i), size = end(i) - first;
    if (has_nulls_ || size > kShort || first + kShort > items_->length)
      return ForEach(i, [&](int64_t j) { total += values[j]; });
    using Bits = std::conditional_t<sizeof(T) == 8, uint64_t, uint32_t>;
    typedef Bits Lanes __attribute__((vector_size(16)));
    typedef T Values __attribute__((vector_size(16)));
    constexpr int64_t kLanes = sizeof(Lanes) / sizeof(T);
    constexpr Bits kAll = ~Bits{0};
    static constexpr Bits kMasks[2 * kShort] = {kAll, kAll, kAll, kAll, kAll, kAll, kAll, kAll};
#pragma GCC unroll 4
    for (int64_t j = 0; j < kShort; j += kLanes) {
      const auto kept = std::bit_cast<Values>(LoadUnaligned<Lanes>(values + first + j) &
                                              LoadUnaligned<Lanes>(kMasks + kShort - size + j));
#pragma GCC unroll 4
      for (int64_t lane = 0; lane < kLanes; ++lane) total += kept[lane];
    }
    return size;
  }

  // Calls `visit(j)` for each item of list `i` that is not null, and returns how many there are.
  template <typename Visit>
  [[gnu::always_inline]] int64_t ForEach(int64_t i, Visit&& visit) const {
    int64_t count = 0;
    for (int64_t j = begin(i), stop = end(i); j < stop; ++j) {
      if (present_[j]) visit(j), ++count;
    }
    return count;
  }

 private:
  int64_t length_;
  Data items_;
  const int64_t* offsets_;
  Validity valid_, present_;
  bool has_nulls_;
};

// The item at `pick(i)` of each list, where a negative one is null.
template <typename Pick>
Result<Data> PickEach(const Lists& lists, Pick pick) {
  PoolVector<int64_t> picks(lists.length());
  for (int64_t i = 0; i < lists.length(); ++i) picks[i] = pick(i);
  return Gather(lists.items(), Selection(std::move(picks), true));
}

// Calls `visit(values)` with a pointer of the items' own type: int32, or one of 64 bits.
template <typename Visit>
Result<Data> VisitIntegers(const ArrayData& items, Visit&& visit) {
  if (items.type->id() == Type::UINT64) return visit(items.GetValues<uint64_t>(1));
  if (items.type->byte_width() == 4) return visit(items.GetValues<int32_t>(1));
  return visit(items.GetValues<int64_t>(1));
}

// A float that is above every other if it is NaN, as in a sort.
struct OrderedFloat {
  double value;
  bool operator<(OrderedFloat other) const {
    return (value < other.value) | (std::isnan(other.value) & !std::isnan(value));
  }
};

// Calls `visit(value_at)`, whose results compare as the slots do.
template <typename Visit>
Result<Data> VisitOrder(const Data& data, Visit&& visit) {
  const ArrayData& items = *data;
  const Type::type id = items.type->id();
  if (id == Type::DOUBLE)
    return visit([at = items.GetValues<double>(1)](int64_t j) { return OrderedFloat{at[j]}; });
  if (id == Type::FLOAT)
    return visit([at = items.GetValues<float>(1)](int64_t j) { return OrderedFloat{at[j]}; });
  if (id == Type::BOOL) return visit([&](int64_t j) { return BoolAt(items, j); });
  if (IsCount(id) && items.type->byte_width() >= 4 && id != Type::UINT32)
    return VisitIntegers(items, [&](auto* at) { return visit([at](int64_t j) { return at[j]; }); });
  if (IsCount(id)) return visit([&](int64_t j) { return IntegerAt(items, j); });
  if (IsBytes(id) && !IsVariant(*items.type))
    return visit([&](int64_t j) { return BytesAt(items, j); });
  ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys({data}, items.length));
  return visit([keys = EncodedKeys(*encoded)](int64_t j) { return keys[j]; });
}

// Welford's method, which takes one pass and loses less than sums of squares.
struct Moments {
  double count = 0, mean = 0, squares = 0;

  void Add(double value) {
    const double before = value - mean;
    mean += before / ++count;
    squares += std::abs(before * (value - mean));
  }

  // That of a sample, or its root. False if there is none.
  bool Variance(bool root, double& out) const {
    if (count > 1) out = root ? std::sqrt(squares / (count - 1)) : squares / (count - 1);
    return count > 1;
  }
};

Result<Data> SumIntegers(const TypePtr& type, const Lists& lists);
Result<Data> SumFloats(const Lists& lists, bool mean);
// The sum if `type` is a decimal, and otherwise the mean.
Result<Data> FoldDecimals(const TypePtr& type, const Lists& lists);
Result<Data> MeanOfIntegers(const Lists& lists);
Result<Data> Variance(const Lists& lists, bool root);
Result<Data> Quantile(const Lists& lists, double fraction);
// The one of `values` that lies where the first least or greatest key of each list does.
Result<Data> AtExtreme(const Data& values, const Lists& keys, bool greatest);
Result<Data> Mode(const Lists& lists);
Result<Data> CountDistinct(const Lists& lists);

}  // namespace nested_arrow::folds
