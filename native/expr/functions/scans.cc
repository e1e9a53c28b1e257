#include "expr/functions/scans.h"

#include <numeric>

#include "keys/key_table.h"
#include "keys/ranking.h"
#include "values/decimal.h"

namespace nested_arrow::folds {
namespace {

// Gives `store(j, state)` the join of the states of the `width` items up to each, where a default
// state is that of none. A list is cut into blocks of that width. A window is then the end of one
// block and the start of the next, so it takes one join, and nothing is ever subtracted.
template <typename StateOf, typename Join, typename Store>
void Slide(const Lists& lists, int64_t width, StateOf state_of, Join join, Store store) {
  using State = decltype(state_of(0));
  constexpr int64_t kNarrow = 8;
  const auto at = [&](int64_t j) { return lists.IsPresent(j) ? state_of(j) : State{}; };
  PoolVector<State> tails;
  for (int64_t i = 0; i < lists.length(); ++i) {
    const int64_t begin = lists.begin(i), end = lists.end(i);
    for (int64_t j = begin; width <= kNarrow && j < end; ++j) {
      State state{};
      for (int64_t k = std::max(begin, j + 1 - width); k <= j; ++k) state = join(state, at(k));
      store(j, state);
    }
    for (int64_t block = begin, stop; width > kNarrow && block < end; block = stop) {
      stop = block + std::min(width, end - block);
      State head{};
      for (int64_t j = block; j < stop; ++j) {
        head = join(head, at(j));
        store(j, block == begin ? head : join(tails[j + 1 - block], head));
      }
      if (stop == end) break;
      tails.resize(width + 1);
      for (int64_t k = width; --k > 0;) tails[k] = join(at(block + k), tails[k + 1]);
    }
  }
}

template <typename Sum>
struct Subtotal {
  Sum sum{};
  int64_t count = 0;
};

// `store(total, out)` gets those that have values, and says whether the result fits.
template <typename SumOf, typename Store>
Result<Data> SlideTotals(const TypePtr& type, const Lists& lists, int64_t width, SumOf sum_of,
                         Store store) {
  using Sum = decltype(sum_of(0));
  const int64_t length = lists.items()->length, size = type->byte_width();
  ARROW_ASSIGN_OR_RAISE(auto values, AllocateZeros(length, size));
  PoolVector<uint8_t> present(length);
  bool fits = true;
  const auto join = [&](const Subtotal<Sum>& a, const Subtotal<Sum>& b) {
    const Subtotal<Sum> both{a.sum + b.sum, a.count + b.count};
    // With more digits it could wrap.
    if constexpr (std::is_same_v<Sum, Int256>)
      fits &= both.sum.FitsInPrecision(kMaxDecimalPrecision);
    return both;
  };
  Slide(
      lists, width, [&](int64_t j) { return Subtotal<Sum>{sum_of(j), 1}; }, join,
      [&, out = values->mutable_data()](int64_t j, const Subtotal<Sum>& total) {
        present[j] = total.count > 0;
        if (total.count > 0) fits &= store(total, out + j * size);
      });
  if (!fits) return Status::Invalid("overflow");
  ARROW_ASSIGN_OR_RAISE(auto valid, MakeBits(length, [&](int64_t j) { return present[j]; }));
  return ArrayData::Make(type, length, {valid, values});
}

template <typename T>
bool Put(T value, uint8_t* out) {
  std::memcpy(out, &value, sizeof(value));
  return true;
}

// Gathers from `values` the slots that `pick(slots, begin, end)` sets for each list.
template <typename Pick>
Result<Data> Rearrange(const Data& values, const Lists& lists, Pick pick) {
  PoolVector<int64_t> slots(values->length, -1);
  for (int64_t i = 0; i < lists.length(); ++i) pick(slots.data(), lists.begin(i), lists.end(i));
  const bool has_nulls = std::ranges::count(slots, -1) > 0;
  return Gather(values, Selection(std::move(slots), has_nulls));
}

}  // namespace

Result<Data> RollingTotal(const TypePtr& type, const Lists& lists, int64_t width, bool mean) {
  const ArrayData& items = *lists.items();
  if (items.type->id() == Type::DOUBLE) {
    return SlideTotals(
        type, lists, width, [at = items.GetValues<double>(1)](int64_t j) { return at[j]; },
        [=](const Subtotal<double>& total, uint8_t* out) {
          return Put(mean ? total.sum / total.count : total.sum, out);
        });
  }
  if (arrow::is_decimal(items.type->id())) {
    return SlideTotals(
        type, lists, width, [&](int64_t j) { return LoadUnscaled(BytesAt(items, j)); },
        [&](const Subtotal<Int256>& total, uint8_t* out) {
          if (!mean) return !StoreUnscaled(total.sum, AsDecimal(*type), out);
          return Put(NearestQuotient(total.sum, AsDecimal(*items.type).scale(), total.count), out);
        });
  }
  return VisitIntegers(items, [&](const auto* at) {
    return SlideTotals(
        type, lists, width, [at](int64_t j) { return Int128{at[j]}; },
        [=](const Subtotal<Int128>& total, uint8_t* out) {
          if (mean) return Put(static_cast<double>(total.sum) / total.count, out);
          const auto sum = static_cast<int64_t>(total.sum);
          return Put(sum, out) && sum == total.sum;
        });
  });
}

Result<Data> RollingExtreme(const Lists& lists, int64_t width, bool greatest) {
  struct Best {
    int64_t slot = -1;
  };
  if (lists.items()->type->id() == Type::NA) return lists.items();
  return VisitOrder(lists.items(), [&](auto value_at) {
    PoolVector<int64_t> slots(lists.items()->length, -1);
    const auto better = [&](Best a, Best b) {
      if (a.slot < 0 || b.slot < 0) return a.slot < 0 ? b : a;
      const auto earlier = value_at(a.slot), later = value_at(b.slot);
      return (greatest ? earlier < later : later < earlier) ? b : a;
    };
    Slide(
        lists, width, [](int64_t j) { return Best{j}; }, better,
        [&](int64_t j, Best best) { slots[j] = best.slot; });
    return Gather(lists.items(), Selection(std::move(slots), true));
  });
}

Result<Data> RollingCount(const Lists& lists, int64_t width) {
  PoolVector<int64_t> counts(lists.items()->length);
  Slide(
      lists, width, [](int64_t) { return int64_t{1}; }, std::plus(),
      [&](int64_t j, int64_t count) { counts[j] = count; });
  return MakeIntegers(arrow::int64(), counts);
}

Result<Data> Shift(const Lists& lists, int64_t places) {
  return Rearrange(lists.items(), lists, [places](int64_t* slots, int64_t begin, int64_t end) {
    for (int64_t j = begin; j < end; ++j)
      slots[j] = (j - places >= begin) & (j - places < end) ? j - places : -1;
  });
}

Result<Data> FillForward(const Lists& lists) {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr present, ValidBits(*lists.items()));
  if (!present) return lists.items();
  return Rearrange(lists.items(), lists, [&](int64_t* slots, int64_t begin, int64_t end) {
    for (int64_t j = begin, latest = -1; j < end; ++j) {
      latest = BitAt(present, j) ? j : latest;
      slots[j] = latest;
    }
  });
}

Result<Data> Reverse(const Lists& lists) {
  return Rearrange(lists.items(), lists, [](int64_t* slots, int64_t begin, int64_t end) {
    for (int64_t j = begin; j < end; ++j) slots[j] = begin + end - 1 - j;
  });
}

Result<Data> Rank(const Lists& lists, bool descending, Ties ties) {
  const int64_t length = lists.items()->length;
  const KeyOrder order[] = {{descending}};
  ARROW_ASSIGN_OR_RAISE(const Data encoded, EncodeKeys({lists.items()}, length, order));
  const EncodedKeys keys(*encoded);
  Ranking ranking({encoded});
  PoolVector<int64_t> ranks(length), slots;
  for (int64_t i = 0; i < lists.length(); ++i) {
    slots.resize(lists.end(i) - lists.begin(i));
    std::iota(slots.begin(), slots.end(), lists.begin(i));
    ranking.SortSlots(slots);
    for (int64_t k = 0, rank = 0; k < std::ssize(slots); ++k) {
      if (k == 0 || ties == Ties::kOrdinal || CompareKeys(keys[slots[k - 1]], keys[slots[k]]) != 0)
        rank = ties == Ties::kDense ? rank + 1 : k + 1;
      ranks[slots[k]] = rank;
    }
  }
  ARROW_ASSIGN_OR_RAISE(auto valid, ValidBits(*lists.items()));
  ARROW_ASSIGN_OR_RAISE(const Data numbers, MakeIntegers(arrow::int64(), ranks));
  return ArrayData::Make(numbers->type, numbers->length, {valid, numbers->buffers[1]});
}

Result<Data> SortBy(const Data& values, const Lists& keys) {
  Ranking ranking({keys.items()});
  return Rearrange(values, keys, [&](int64_t* slots, int64_t begin, int64_t end) {
    std::iota(slots + begin, slots + end, begin);
    ranking.SortSlots({slots + begin, slots + end});
  });
}

Result<Data> MarkDistinct(const Lists& keys, bool from_end) {
  const int64_t length = keys.items()->length;
  KeyTable table;
  ARROW_ASSIGN_OR_RAISE(const GroupIds ids, table.InsertAll(*keys.items()));
  // The list in which each key was last met.
  PoolVector<int64_t> met_in(table.size(), -1);
  PoolVector<uint8_t> marks(length);
  for (int64_t i = 0; i < keys.length(); ++i) {
    for (int64_t begin = keys.begin(i), end = keys.end(i), k = 0; k < end - begin; ++k) {
      const int64_t j = from_end ? end - 1 - k : begin + k;
      marks[j] = std::exchange(met_in[ids[j]], i) != i;
    }
  }
  return TestEach(Operands{{}, length}, [&](int64_t j) { return marks[j]; });
}

}  // namespace nested_arrow::folds
