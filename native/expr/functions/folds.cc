#include "expr/functions/folds.h"

#include <cmath>

#include "expr/keys.h"
#include "keys/key_table.h"
#include "values/decimal.h"

namespace nested_arrow::folds {
namespace {

// Gives `store(i, total, count)` the exact sum of each list that has values.
template <typename Store>
Status SumDecimals(const Lists& lists, Store store) {
  const ArrayData& items = *lists.items();
  const int width = items.type->byte_width();
  const char* values = items.GetValues<char>(1, items.offset * width);
  for (int64_t i = 0; i < lists.length(); ++i) {
    Int256 total;
    bool fits = true;
    const int64_t count = lists.ForEach(i, [&](int64_t j) {
      fits &= AddToTotal(total, {values + j * width, static_cast<size_t>(width)});
    });
    if (!fits || (count > 0 && !store(i, total, count))) return Status::Invalid("overflow");
  }
  return Status::OK();
}

// For unions, which have no order and so no encoded keys.
Result<Data> ValueKeys(const ArrayData& values) {
  TextWriter out;
  std::string key;
  for (int64_t i = 0; i < values.length; ++i) {
    if (!IsNullAt(values, i)) MakeValueKey(values, i, key);
    out.Append(key);
    out.Close();
  }
  return out.Finish(arrow::large_binary(), nullptr);
}

// As std::nth_element, but with no branch on a comparison, since each would mispredict.
void Select(double* first, double* nth, double* end) {
  for (int rounds = 2 * std::bit_width<size_t>(end - first); end - first > 1; --rounds) {
    if (rounds == 0) return std::nth_element(first, nth, end);
    const double a = *first, b = first[(end - first) / 2], c = end[-1];
    const double pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
    const auto move_forward = [&](auto is_low) {
      double* boundary = first;
      for (double* at = first; at < end; ++at) {
        const double value = std::exchange(*at, *boundary);
        *boundary = value;
        boundary += is_low(value);
      }
      return boundary;
    };
    double* boundary = move_forward([pivot](double value) { return value < pivot; });
    if (boundary == first) {
      boundary = move_forward([pivot](double value) { return value <= pivot; });
      if (nth < boundary) return;
    }
    (nth < boundary ? end : first) = boundary;
  }
}

}  // namespace

Result<Data> SumIntegers(const TypePtr& type, const Lists& lists) {
  return VisitIntegers(*lists.items(), [&](const auto* values) -> Result<Data> {
    bool fits = true;
    const auto out = MakeEach<int64_t>(type, lists.length(), [&](int64_t i, int64_t& sum) {
      Int128 total = 0;
      const int64_t count = lists.Add(i, values, total);
      sum = static_cast<int64_t>(total);
      fits &= sum == total;
      return count > 0;
    });
    if (!fits) return Status::Invalid("overflow");
    return out;
  });
}

Result<Data> SumFloats(const Lists& lists, bool mean) {
  const double* values = lists.items()->GetValues<double>(1);
  return MakeEach<double>(arrow::float64(), lists.length(), [&](int64_t i, double& out) {
    double total = 0;
    const int64_t count = lists.Add(i, values, total);
    out = mean ? total / count : total;
    return count > 0;
  });
}

Result<Data> FoldDecimals(const TypePtr& type, const Lists& lists) {
  const auto* sum = dynamic_cast<const arrow::DecimalType*>(type.get());
  const int scale = checked_cast<const arrow::DecimalType&>(*lists.items()->type).scale();
  const int width = type->byte_width();
  ARROW_ASSIGN_OR_RAISE(auto values, AllocateZeros(lists.length(), width));
  ARROW_ASSIGN_OR_RAISE(auto valid, AllocateZeros(bit_util::BytesForBits(lists.length())));
  const auto store = [&](int64_t i, const Int256& total, int64_t count) {
    bit_util::SetBit(valid->mutable_data(), i);
    if (sum) return !StoreUnscaled(total, *sum, values->mutable_data() + i * width);
    MutableValues<double>(values)[i] = NearestQuotient(total, scale, count);
    return true;
  };
  ARROW_RETURN_NOT_OK(SumDecimals(lists, store));
  return ArrayData::Make(type, lists.length(), {valid, values});
}

Result<Data> MeanOfIntegers(const Lists& lists) {
  return VisitIntegers(*lists.items(), [&](const auto* values) {
    return MakeEach<double>(arrow::float64(), lists.length(), [&](int64_t i, double& out) {
      Int128 total = 0;
      const int64_t count = lists.Add(i, values, total);
      out = static_cast<double>(total) / count;
      return count > 0;
    });
  });
}

Result<Data> Variance(const Lists& lists, bool root) {
  const double* values = lists.items()->GetValues<double>(1);
  return MakeEach<double>(arrow::float64(), lists.length(), [&](int64_t i, double& out) {
    Moments moments;
    lists.ForEach(i, [&](int64_t j) { moments.Add(values[j]); });
    return moments.Variance(root, out);
  });
}

Result<Data> Quantile(const Lists& lists, double fraction) {
  const double* values = lists.items()->GetValues<double>(1);
  PoolVector<double> scratch;
  return MakeEach<double>(arrow::float64(), lists.length(), [&](int64_t i, double& out) {
    const int64_t size = lists.end(i) - lists.begin(i);
    if (std::ssize(scratch) < size) scratch = Unfilled<double>(size);
    // NaN is above them all.
    double *const first = scratch.data(), *end = first;
    const int64_t count = lists.ForEach(i, [&](int64_t j) {
      *end = values[j];
      end += !std::isnan(values[j]);
    });
    if (count == 0) return false;
    const double position = fraction * (count - 1), weight = position - std::floor(position);
    double* const below = first + static_cast<int64_t>(position);
    out = std::numeric_limits<double>::quiet_NaN();
    if (below + (weight > 0) >= end) return true;
    Select(first, below, end);
    const double low = *below;
    double high = weight > 0 ? below[1] : low;
    for (const double* at = below + 1; weight > 0 && at < end; ++at) high = std::min(high, *at);
    out = low == high                 ? low
          : std::isfinite(high - low) ? low + (high - low) * weight
                                      : low * (1 - weight) + high * weight;
    return true;
  });
}

Result<Data> AtExtreme(const Data& values, const Lists& keys, bool greatest) {
  if (keys.items()->type->id() == Type::NA) return MakeNulls(values->type, keys.length());
  return VisitOrder(keys.items(), [&](auto key_at) {
    auto picks = Unfilled<int64_t>(keys.length());
    for (int64_t i = 0; i < keys.length(); ++i) {
      int64_t best = -1;
      decltype(key_at(0)) most{};
      keys.ForEach(i, [&](int64_t j) {
        const auto key = key_at(j);
        const bool is_better = (best < 0) | (greatest ? most < key : key < most);
        best = is_better ? j : best;
        most = is_better ? key : most;
      });
      picks[i] = best;
    }
    return Gather(values, Selection(std::move(picks), true));
  });
}

Result<Data> Mode(const Lists& lists) {
  ARROW_ASSIGN_OR_RAISE(const BatchGroups values,
                        BatchGroups::Of({lists.items()}, lists.items()->length));
  PoolVector<int64_t> counts(values.keys.size());
  return PickEach(lists, [&](int64_t i) {
    lists.ForEach(i, [&](int64_t j) { ++counts[values.ids[j]]; });
    int64_t best = -1, most = 0;
    lists.ForEach(i, [&](int64_t j) {
      const int64_t count = std::exchange(counts[values.ids[j]], 0);
      best = count > most ? j : best;
      most = std::max(most, count);
    });
    return best;
  });
}

Result<Data> CountDistinct(const Lists& lists) {
  Data items = lists.items();
  ARROW_ASSIGN_OR_RAISE(const BufferPtr present, ValidBits(*items));
  if (!CheckKeyType(*items->type, "", "").ok())
    ARROW_RETURN_NOT_OK(ValueKeys(*items).Value(&items));
  ARROW_ASSIGN_OR_RAISE(const BatchGroups values, BatchGroups::Of({items}, items->length));
  // The list in which each value was last met.
  PoolVector<int64_t> met_in(values.keys.size(), -1);
  return MakeEach<int64_t>(arrow::int64(), lists.length(), [&](int64_t i, int64_t& out) {
    for (int64_t j = lists.begin(i); j < lists.end(i); ++j)
      out += BitAt(present, j) && std::exchange(met_in[values.ids[j]], i) != i;
    return lists.IsValid(i);
  });
}

}  // namespace nested_arrow::folds
