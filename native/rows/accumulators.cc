#include "rows/accumulators.h"

#include <cmath>
#include <numeric>

#include "expr/functions/folds.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "rows/flow.h"
#include "rows/grouped_values.h"
#include "values/decimal.h"

namespace nested_arrow {
namespace {

constexpr int64_t kBytesAtOnce = 4 << 20;

// Keeps a `State` for each group.
template <typename State>
class Tally : public Accumulator {
 public:
  int64_t bytes() const override { return states_.capacity() * sizeof(State); }
  void Seal(int64_t groups) override { states_.resize(groups); }

 protected:
  // Calls `add(state, value)` for each value that is not null.
  template <typename T, typename Add>
  Status AddEach(const GroupInput& input, int64_t groups, Add add) {
    states_.resize(groups);
    const Validity valid(*input.values);
    const char* values = input.values->GetValues<char>(1, input.values->offset * sizeof(T));
    const auto each = [=, length = input.groups.size()](auto state_at) {
      for (size_t i = 0; i < length; ++i) {
        __builtin_prefetch(values + i * sizeof(T) + 2048);
        if (valid[i]) add(state_at(i), LoadUnaligned<T>(values + i * sizeof(T)));
      }
    };
    if (groups == 1) {
      State only = states_[0];
      each([&](size_t) -> State& { return only; });
      states_[0] = only;
    } else {
      each([states = states_.data(), ids = input.groups.data()](size_t i) -> State& {
        return states[ids[i]];
      });
    }
    return Status::OK();
  }

  PoolVector<State> states_;
};

// For a `State` that can take in another with +=.
template <typename State>
class MergingTally : public Tally<State> {
 public:
  bool merges() const override { return true; }

  void Merge(const Accumulator& part, const GroupIds& ids, int64_t groups) override {
    this->states_.resize(groups);
    const PoolVector<State>& others = checked_cast<const MergingTally&>(part).states_;
    for (size_t i = 0; i < others.size(); ++i) this->states_[ids[i]] += others[i];
  }
};

// Leaves out the nulls.
Result<GroupInput> Present(GroupInput input) {
  if (!input.values || CountNulls(*input.values) == 0) return input;
  PoolVector<int64_t> rows;
  for (int64_t i = 0; i < input.values->length; ++i) {
    if (IsNullAt(*input.values, i)) continue;
    input.groups[rows.size()] = input.groups[i];
    rows.push_back(i);
  }
  input.groups.resize(rows.size());
  ARROW_ASSIGN_OR_RAISE(input.values, Gather(input.values, Selection(std::move(rows), false)));
  return input;
}

class Count : public MergingTally<int64_t> {
 public:
  Status Add(GroupInput input, int64_t groups) override {
    ARROW_ASSIGN_OR_RAISE(input, Present(std::move(input)));
    states_.resize(groups);
    if (groups == 1) {
      states_[0] += input.groups.size();
    } else {
      for (const uint32_t group : input.groups) ++states_[group];
    }
    return Status::OK();
  }

  Result<Data> Values(int64_t start, int64_t length) const override {
    return MakeIntegers(arrow::int64(), std::span(states_).subspan(start, length));
  }
};

class DistinctCount final : public Count {
 public:
  // Gives the distinct pairs of the batch, with the values as keys.
  Result<GroupInput> Prepare(GroupInput input, int64_t) const override {
    ARROW_ASSIGN_OR_RAISE(input, Present(std::move(input)));
    const int64_t length = input.groups.size();
    ARROW_ASSIGN_OR_RAISE(const auto pairs,
                          BatchGroups::Of({Column(input.groups), input.values}, length));
    PoolVector<int64_t> firsts = pairs.Firsts();
    GroupInput out;
    for (const int64_t row : firsts) out.groups.push_back(input.groups[row]);
    ARROW_ASSIGN_OR_RAISE(out.values, Gather(input.values, Selection(std::move(firsts), false)));
    return out;
  }

  Status Add(GroupInput input, int64_t groups) override {
    ARROW_ASSIGN_OR_RAISE(input, Present(std::move(input)));
    states_.resize(groups);
    ARROW_ASSIGN_OR_RAISE(const Data keys,
                          EncodeKeys({Column(input.groups), input.values}, input.groups.size()));
    int64_t known = pairs_.size();
    ARROW_ASSIGN_OR_RAISE(const GroupIds ids, pairs_.InsertAll(*keys));
    for (size_t i = 0; i < ids.size(); ++i) {
      const bool is_new = ids[i] == known;
      states_[input.groups[i]] += is_new;
      known += is_new;
    }
    return Status::OK();
  }

  int64_t bytes() const override { return Count::bytes() + pairs_.bytes(); }
  bool holds_values() const override { return true; }
  bool merges() const override { return false; }

 private:
  static Data Column(const GroupIds& ids) {
    return ArrayData::Make(arrow::uint32(), ids.size(),
                           {nullptr, arrow::Buffer::Wrap(ids.data(), ids.size())}, 0);
  }

  KeyTable pairs_;
};

template <typename T>
struct Total {
  T sum = 0;
  int64_t count = 0;

  static constexpr auto kAdd = [](Total& total, auto value) { total.sum += value, ++total.count; };
};

struct ExactSum {
  Int128 low = 0;
  // How often `low` has wrapped upward, less how often downward.
  int64_t wraps = 0, count = 0;

  void operator+=(const ExactSum& other) {
    if (__builtin_add_overflow(low, other.low, &low)) [[unlikely]]
      wraps += other.low < 0 ? -1 : 1;
    wraps += other.wraps;
    count += other.count;
  }

  Int256 Whole() const { return ToInt256(low) + (Int256(wraps) << 128); }
};

class ExactSums final : public MergingTally<ExactSum> {
 public:
  ExactSums(TypePtr type, std::optional<int> scale, std::string expression)
      : type_(std::move(type)), scale_(scale), expression_(std::move(expression)) {}

  Status Add(GroupInput input, int64_t groups) override {
    const auto add = [](ExactSum& sum, Int128 value) { sum += {value, 0, 1}; };
    if (scale_) return AddSmall(input, groups) ? Status::OK() : AddEach<Int128>(input, groups, add);
    if (input.values->type->id() == Type::UINT64) return AddEach<uint64_t>(input, groups, add);
    return input.values->type->id() == Type::INT32 ? AddEach<int32_t>(input, groups, add)
                                                   : AddEach<int64_t>(input, groups, add);
  }

  Result<Data> Values(int64_t start, int64_t length) const override {
    const ExactSum* sums = states_.data() + start;
    if (type_->id() != Type::DOUBLE) {
      constexpr Int128 kMostDecimal = PowerOfTen(kDecimal128Precision) - 1;
      return scale_ ? Sums<Int128>(sums, length, -kMostDecimal, kMostDecimal)
                    : Sums<int64_t>(sums, length, -kMaxInt64 - 1, kMaxInt64);
    }
    return MakeEach<double>(type_, length, [&](int64_t i, double& out) {
      if (sums[i].count == 0) return false;
      out = scale_ ? NearestQuotient(sums[i].Whole(), *scale_, sums[i].count)
                   : static_cast<double>(sums[i].low) / sums[i].count;
      return true;
    });
  }

 private:
  // With few groups, each addition would wait for the one before it. So decimals that are small
  // enough go to several sums of 64 bits in turn. False if that does not apply.
  bool AddSmall(const GroupInput& input, int64_t groups) {
    constexpr int kLanes = 4, kMostGroups = 64, kBits = 45;
    const size_t length = input.groups.size();
    if (groups < 2 || groups > kMostGroups || length > 1 << (62 - kBits) ||
        input.values->GetNullCount() > 0) {
      return false;
    }
    struct {
      uint64_t sum, count;
    } lanes[kMostGroups][kLanes] = {};
    const char* values = input.values->GetValues<char>(1, input.values->offset * sizeof(Int128));
    const uint32_t* ids = input.groups.data();
    uint64_t beyond = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < length; ++i) {
      const char* value = values + i * sizeof(Int128);
      __builtin_prefetch(value + 2048);
      const auto low = LoadUnaligned<int64_t>(value), high = LoadUnaligned<int64_t>(value + 8);
      beyond |= (low >> kBits ^ high) | (low >> 63 ^ high);
      auto& lane = lanes[ids[i]][i % kLanes];
      lane.sum += low, ++lane.count;
    }
    if (beyond) return false;
    states_.resize(groups);
    for (int64_t group = 0; group < groups; ++group) {
      for (const auto [sum, count] : lanes[group])
        states_[group] += {static_cast<int64_t>(sum), 0, static_cast<int64_t>(count)};
    }
    return true;
  }

  template <typename T>
  Result<Data> Sums(const ExactSum* sums, int64_t length, T least, T most) const {
    bool fits = true;
    const auto values = MakeEach<T>(type_, length, [&](int64_t i, T& out) {
      out = static_cast<T>(sums[i].low);
      fits &= sums[i].wraps == 0 && sums[i].low >= least && sums[i].low <= most;
      return sums[i].count > 0;
    });
    if (fits) return values;
    return Status::Invalid("in ", expression_, ": overflow of ", DescribeType(*type_),
                           "; cast the values to a ", scale_ ? "wider " : "",
                           "decimal or a float first");
  }

  TypePtr type_;
  std::optional<int> scale_;
  std::string expression_;
};

// Of equal values, such as 0 and -0, the first stays.
template <typename T, bool kGreatest>
struct Best {
  T value = {};
  bool is_set = false;

  void operator+=(const Best& other) {
    using Key = std::conditional_t<std::is_floating_point_v<T>, folds::OrderedFloat, T>;
    const Key own{value}, theirs{other.value};
    if (other.is_set && (!is_set || (kGreatest ? own < theirs : theirs < own))) *this = other;
  }
};

template <typename T, bool kGreatest>
class Extreme final : public MergingTally<Best<T, kGreatest>> {
 public:
  explicit Extreme(TypePtr type) : type_(std::move(type)) {}

  Status Add(GroupInput input, int64_t groups) override {
    return this->template AddEach<T>(input, groups,
                                     [](auto& best, T value) { best += {value, true}; });
  }

  Result<Data> Values(int64_t start, int64_t length) const override {
    return MakeEach<T>(type_, length, [&](int64_t i, T& out) {
      out = this->states_[start + i].value;
      return this->states_[start + i].is_set;
    });
  }

 private:
  TypePtr type_;
};

class WideMean final : public Tally<Total<Int256>> {
 public:
  WideMean(int scale, std::string expression) : scale_(scale), expression_(std::move(expression)) {}

  Status Add(GroupInput input, int64_t groups) override {
    states_.resize(groups);
    const Validity valid(*input.values);
    for (size_t i = 0; i < input.groups.size(); ++i) {
      if (!valid[i]) continue;
      Total<Int256>& total = states_[input.groups[i]];
      ++total.count;
      if (!AddToTotal(total.sum, BytesAt(*input.values, i)))
        return Status::Invalid("in ", expression_, ": overflow; cast the values to a float first");
    }
    return Status::OK();
  }

  Result<Data> Values(int64_t start, int64_t length) const override {
    return MakeEach<double>(arrow::float64(), length, [&](int64_t i, double& out) {
      const auto& [sum, count] = states_[start + i];
      if (count > 0) out = NearestQuotient(sum, scale_, count);
      return count > 0;
    });
  }

 private:
  int scale_;
  std::string expression_;
};

class FloatSum final : public Tally<Total<double>> {
 public:
  explicit FloatSum(bool mean) : mean_(mean) {}

  Status Add(GroupInput input, int64_t groups) override {
    return AddEach<double>(input, groups, Total<double>::kAdd);
  }

  Result<Data> Values(int64_t start, int64_t length) const override {
    return MakeEach<double>(arrow::float64(), length, [&](int64_t i, double& out) {
      const auto [sum, count] = states_[start + i];
      if (count > 0) out = mean_ ? sum / count : sum;
      return count > 0;
    });
  }

 private:
  bool mean_;
};

class SampleVariance final : public Tally<folds::Moments> {
 public:
  explicit SampleVariance(bool root) : root_(root) {}

  Status Add(GroupInput input, int64_t groups) override {
    return AddEach<double>(input, groups, std::mem_fn(&folds::Moments::Add));
  }

  Result<Data> Values(int64_t start, int64_t length) const override {
    return MakeEach<double>(arrow::float64(), length, [&](int64_t i, double& out) {
      return states_[start + i].Variance(root_, out);
    });
  }

 private:
  bool root_;
};

class Collect : public Accumulator {
 public:
  Collect(TypePtr list_type, std::optional<Evaluation> fold)
      : list_type_(std::move(list_type)), fold_(std::move(fold)), held_(item_type()) {}

  Status Add(GroupInput input, int64_t) override {
    held_.Add(std::move(input.values), std::move(input.groups));
    return Status::OK();
  }

  int64_t bytes() const override { return held_.bytes(); }
  bool holds_values() const override { return true; }
  void Seal(int64_t groups) override { held_.Seal(groups); }
  int64_t PartFrom(int64_t start, int64_t most, int64_t part_bytes) const override {
    return held_.PartFrom(start, most, part_bytes);
  }
  Result<Data> Values(int64_t start, int64_t length) const override {
    return Folded(held_, start, length);
  }

 protected:
  const TypePtr& item_type() const { return list_type_->field(0)->type(); }

  Result<Data> Folded(const GroupedValues& values, int64_t start, int64_t length) const {
    ARROW_ASSIGN_OR_RAISE(Data lists, values.Lists(list_type_, start, length));
    return fold_ ? fold_->evaluate(lists) : lists;
  }

  TypePtr list_type_;
  std::optional<Evaluation> fold_;
  GroupedValues held_;
};

class FoldInStages final : public Collect {
 public:
  using Collect::Collect;

  bool holds_values() const override { return false; }

  Result<GroupInput> Prepare(GroupInput input, int64_t groups) const override {
    GroupedValues values(item_type());
    values.Add(std::move(input.values), std::move(input.groups));
    values.Seal(groups);
    return OnePerGroup(values, 0, groups);
  }

  Status Add(GroupInput input, int64_t groups) override {
    ARROW_RETURN_NOT_OK(Collect::Add(std::move(input), groups));
    if (held_.length() <= 2 * groups + 16) return Status::OK();
    GroupedValues earlier = std::exchange(held_, GroupedValues(item_type()));
    earlier.Seal(groups);
    const auto fold = [&](int64_t start, int64_t length) -> Result<Data> {
      ARROW_ASSIGN_OR_RAISE(GroupInput folded, OnePerGroup(earlier, start, length));
      held_.Add(folded.values, std::move(folded.groups));
      return folded.values;
    };
    for (int64_t start = 0, length; start < groups; start += length) {
      length = earlier.PartFrom(start, std::min(groups - start, kPartRows), kBytesAtOnce);
      DataVector parts;
      ARROW_RETURN_NOT_OK(SplitOnOverflow(start, length, fold, parts));
    }
    return Status::OK();
  }

 private:
  // A group with no values gets none, since first() would take a null for one.
  Result<GroupInput> OnePerGroup(const GroupedValues& values, int64_t start, int64_t length) const {
    ARROW_ASSIGN_OR_RAISE(Data folded, Folded(values, start, length));
    GroupInput out;
    Selection present;
    for (int64_t i = 0; i < length; ++i) {
      if (values.SizeOf(start + i) == 0) continue;
      present.Add(i, 1);
      out.groups.push_back(start + i);
    }
    ARROW_ASSIGN_OR_RAISE(folded, SliceOrGather(folded, present));
    ARROW_ASSIGN_OR_RAISE(folded, Convert(folded, item_type()->field(0)->type()));
    out.values = MakeBatch(item_type(), present.length(), {folded});
    return out;
  }
};

}  // namespace

AccumulatorPtr Counter() { return std::make_unique<Count>(); }
AccumulatorPtr ExactTotal(TypePtr type, std::optional<int> scale, std::string expression) {
  return std::make_unique<ExactSums>(std::move(type), scale, std::move(expression));
}

AccumulatorPtr Decimal256Mean(int scale, std::string expression) {
  return std::make_unique<WideMean>(scale, std::move(expression));
}

AccumulatorPtr NumberExtreme(const TypePtr& type, bool greatest) {
  const auto make = [&]<typename T>(T) -> AccumulatorPtr {
    if (greatest) return std::make_unique<Extreme<T, true>>(type);
    return std::make_unique<Extreme<T, false>>(type);
  };
  const Type::type id = type->id();
  if (id == Type::DOUBLE) return make(double{});
  if (id == Type::FLOAT) return make(float{});
  if (id == Type::DECIMAL128) return make(Int128{});
  if (!IsCount(id) || arrow::is_unsigned_integer(id) || type->byte_width() < 4) return nullptr;
  return type->byte_width() == 4 ? make(int32_t{}) : make(int64_t{});
}

AccumulatorPtr FloatTotal(bool mean) { return std::make_unique<FloatSum>(mean); }
AccumulatorPtr Variance(bool root) { return std::make_unique<SampleVariance>(root); }
AccumulatorPtr DistinctCounter() { return std::make_unique<DistinctCount>(); }
AccumulatorPtr Collector(TypePtr list_type) {
  return std::make_unique<Collect>(std::move(list_type), std::nullopt);
}
AccumulatorPtr Folder(TypePtr row, Evaluation fold) {
  return std::make_unique<Collect>(arrow::large_list(row), std::move(fold));
}
AccumulatorPtr StagedFolder(TypePtr row, Evaluation fold) {
  return std::make_unique<FoldInStages>(arrow::large_list(row), std::move(fold));
}

}  // namespace nested_arrow
