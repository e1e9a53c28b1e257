#include "expr/functions/folds.h"

#include <cmath>
#include <unordered_set>

#include "expr/keys.h"
#include "nested/variant/arrays.h"
#include "values/decimal.h"
#include "variant/key.h"

namespace nested_arrow::folds {
namespace {

// Calls `visit(values)` with a pointer of the items' own integer type.
template <typename Visit>
Result<Data> VisitIntegers(const ArrayData& items, Visit&& visit) {
  if (items.type->id() == Type::UINT64) return visit(items.GetValues<uint64_t>(1));
  if (items.type->byte_width() == 4) return visit(items.GetValues<int32_t>(1));
  return visit(items.GetValues<int64_t>(1));
}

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

// Of a sample, in two passes, which lose less than sums of squares.
Result<Data> StandardDeviation(const Lists& lists) {
  const double* values = lists.items()->GetValues<double>(1);
  return MakeEach<double>(arrow::float64(), lists.length(), [&](int64_t i, double& out) {
    double total = 0, squares = 0;
    const int64_t count = lists.Add(i, values, total);
    if (count < 2) return false;
    const double mean = total / count;
    lists.ForEach(i, [&](int64_t j) { squares += (values[j] - mean) * (values[j] - mean); });
    out = std::sqrt(squares / (count - 1));
    return true;
  });
}

Result<Data> Extreme(const Lists& lists, bool greatest) {
  const ArrayData& items = *lists.items();
  const auto by = [&](auto value_at) {
    return PickEach(lists, [&](int64_t i) {
      int64_t best = -1;
      decltype(value_at(0)) most{};
      lists.ForEach(i, [&](int64_t j) {
        const auto value = value_at(j);
        if (best < 0 || (greatest ? most < value : value < most)) best = j, most = value;
      });
      return best;
    });
  };
  const Type::type id = items.type->id();
  // NaN is above every number, as it is in a sort.
  if (arrow::is_floating(id)) {
    return by([&](int64_t j) {
      const double value = FloatAt(items, j);
      return std::isnan(value) ? std::pair(true, 0.0) : std::pair(false, value);
    });
  }
  if (arrow::is_decimal(id)) return by([&](int64_t j) { return LoadUnscaled(BytesAt(items, j)); });
  if (IsVariant(*items.type))
    return by([&](int64_t j) { return variant::KeyOf(variant::ValueAt(items, j)); });
  if (IsBytes(id) || id == Type::FIXED_SIZE_BINARY)
    return by([&](int64_t j) { return BytesAt(items, j); });
  const int64_t flip = id == Type::UINT64 ? std::numeric_limits<int64_t>::min() : 0;
  return by([&](int64_t j) -> int64_t {
    return id == Type::BOOL ? BoolAt(items, j) : IntegerAt(items, j) ^ flip;
  });
}

Result<Data> CountDistinct(const Lists& lists) {
  const ArrayData& items = *lists.items();
  std::string key;
  std::vector<std::string> few;
  return MakeEach<int64_t>(arrow::int64(), lists.length(), [&](int64_t i, int64_t& out) {
    constexpr size_t kFew = 16;
    std::unordered_set<std::string> more;
    few.clear();
    for (int64_t j = lists.begin(i); j < lists.end(i); ++j) {
      if (IsNullAt(items, j)) continue;
      MakeValueKey(items, j, key);
      if (!more.empty()) {
        more.insert(key);
      } else if (std::ranges::find(few, key) == few.end()) {
        few.push_back(key);
        if (few.size() == kFew) more.insert(few.begin(), few.end());
      }
    }
    out = std::max(few.size(), more.size());
    return lists.IsValid(i);
  });
}

}  // namespace nested_arrow::folds
