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
    const T* values = input.values->GetValues<T>(1);
    for (size_t i = 0; i < input.groups.size(); ++i) {
      if (valid[i]) add(states_[input.groups[i]], values[i]);
    }
    return Status::OK();
  }

  PoolVector<State> states_;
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

class Count : public Tally<int64_t> {
 public:
  Result<GroupInput> Prepare(GroupInput input, int64_t groups) const override {
    ARROW_ASSIGN_OR_RAISE(input, Present(std::move(input)));
    if (4 * groups > std::ssize(input.groups)) return input;
    GroupInput out{nullptr, Unfilled<uint32_t>(groups), PoolVector<int64_t>(groups)};
    std::iota(out.groups.begin(), out.groups.end(), 0);
    for (const uint32_t group : input.groups) ++out.counts[group];
    return out;
  }

  Status Add(GroupInput input, int64_t groups) override {
    ARROW_ASSIGN_OR_RAISE(input, Present(std::move(input)));
    states_.resize(groups);
    for (size_t i = 0; i < input.groups.size(); ++i)
      states_[input.groups[i]] += input.counts.empty() ? 1 : input.counts[i];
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

class IntegerSum final : public Tally<Total<__int128>> {
 public:
  IntegerSum(TypePtr type, std::string expression)
      : type_(std::move(type)), expression_(std::move(expression)) {}

  Status Add(GroupInput input, int64_t groups) override {
    return input.values->type->id() == Type::UINT64
               ? AddEach<uint64_t>(input, groups, Total<__int128>::kAdd)
               : AddEach<int64_t>(input, groups, Total<__int128>::kAdd);
  }

  Result<Data> Values(int64_t start, int64_t length) const override {
    const auto* totals = states_.data() + start;
    if (type_->id() == Type::DOUBLE) {
      return MakeEach<double>(type_, length, [&](int64_t i, double& out) {
        if (totals[i].count > 0) out = static_cast<double>(totals[i].sum) / totals[i].count;
        return totals[i].count > 0;
      });
    }
    bool fits = true;
    const auto sums = MakeEach<int64_t>(type_, length, [&](int64_t i, int64_t& out) {
      out = static_cast<int64_t>(totals[i].sum);
      fits &= out == totals[i].sum;
      return totals[i].count > 0;
    });
    if (fits) return sums;
    return Status::Invalid("in ", expression_,
                           ": overflow of int64; cast the values to a decimal or a float first");
  }

 private:
  TypePtr type_;
  std::string expression_;
};

class ExactMean final : public Tally<Total<Int256>> {
 public:
  ExactMean(int scale, std::string expression)
      : scale_(scale), expression_(std::move(expression)) {}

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
AccumulatorPtr IntegerTotal(TypePtr type, std::string expression) {
  return std::make_unique<IntegerSum>(std::move(type), std::move(expression));
}
AccumulatorPtr DecimalMean(int scale, std::string expression) {
  return std::make_unique<ExactMean>(scale, std::move(expression));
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
