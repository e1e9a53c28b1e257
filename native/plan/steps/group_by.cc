#include <set>

#include "base/text.h"
#include "nested/layout.h"
#include "plan/steps/expressions.h"
#include "plan/steps/keys.h"
#include "rows/aggregation.h"

namespace nested_arrow {
namespace {

// The output has a field for each key, and then one for each value.
class GroupBy final : public Step {
 public:
  GroupBy(TypePtr input, TypePtr output, std::vector<Expr> keys, std::vector<Expr> values)
      : Step(std::move(input), std::move(output)),
        keys_(std::move(keys)),
        values_(std::move(values)) {}

  std::string Describe() const override {
    std::string text = keys_.empty() ? "agg" : "groupBy " + Spelled(keys_) + ", agg";
    for (size_t k = 0; k < values_.size(); ++k) {
      text += (k ? ", " : " ") + Printable(ValueName(k)) + " = " + Spelled(values_[k]);
    }
    return text;
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    FieldSet needs = WithColumnsOf(keys_, {});
    for (size_t k = 0; k < values_.size(); ++k) {
      if (wanted.Find(ValueName(k))) AddColumnsUsed(values_[k], needs);
    }
    return needs;
  }

  std::optional<Names> Origin(const Names& path) const override {
    for (size_t k = 0; k < keys_.size(); ++k) {
      if (output()->field(k)->name() != path[0] || !keys_[k].is_column()) continue;
      Names origin = keys_[k].path.names;
      origin.insert(origin.end(), path.begin() + 1, path.end());
      return origin;
    }
    return std::nullopt;
  }

  bool Passes(const Expr& condition) const override {
    return !keys_.empty() && TreatsEqualKeysAlike(condition, *output());
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    FieldVector fields(output()->fields().begin(), output()->fields().begin() + keys_.size());
    Grouping grouping{.row = given,
                      .key_type = arrow::struct_(fields),
                      .always_one = keys_.empty(),
                      .step = "groupBy"};
    ARROW_ASSIGN_OR_RAISE(grouping.keys, PrepareKeys(given, keys_));
    std::vector<Aggregate> aggregates;
    SharedValues shared(given);
    for (size_t k = 0; k < values_.size(); ++k) {
      if (!wanted.Find(ValueName(k))) continue;
      ARROW_ASSIGN_OR_RAISE(aggregates.emplace_back(),
                            PrepareAggregate(ValueName(k), values_[k], shared));
      fields.push_back(aggregates.back().field);
      std::ranges::copy(aggregates.back().reductions, std::back_inserter(grouping.reductions));
    }
    ARROW_ASSIGN_OR_RAISE(grouping.shared, shared.Finish());
    const TypePtr type = grouping.result = arrow::struct_(std::move(fields));
    grouping.finish = [type, aggregates](const Data& rows, DataVector values) -> Result<Data> {
      DataVector columns = rows->child_data;
      auto next = values.begin();
      for (const Aggregate& aggregate : aggregates) {
        const auto first = std::exchange(next, next + aggregate.reductions.size());
        ARROW_ASSIGN_OR_RAISE(columns.emplace_back(),
                              aggregate.combine(DataVector(first, next), rows->length));
      }
      return MakeBatch(type, rows->length, std::move(columns));
    };
    return OnAllRows(type, [grouping](Pull input, const Workspace& workspace) {
      return GroupRows(std::move(input), grouping, workspace);
    });
  }

 private:
  const std::string& ValueName(size_t k) const { return output()->field(keys_.size() + k)->name(); }

  std::vector<Expr> keys_, values_;
};

// A column keeps its metadata, which may name an extension type.
Result<FieldPtr> KeyField(const TypePtr& input, const std::string& name, const Expr& key) {
  ARROW_ASSIGN_OR_RAISE(const Evaluation evaluation, PrepareEvaluation(input, key));
  const auto indices = key.is_column() ? IndicesOf(*input, key.path.names) : std::nullopt;
  return arrow::field(name, evaluation.type, true,
                      indices ? FieldAt(*input, *indices)->metadata() : nullptr);
}

Result<StepPtr> BindGroupBy(const StepSpec& spec, const TypePtr& input) {
  ARROW_ASSIGN_OR_RAISE(auto keys,
                        ResolveKeys(ExprsOf(spec["keys"]), input,
                                    spec["label"].IfGiven<std::string>().value_or("groupBy")));
  const auto given = spec["values"].ListOf<ExprPtr>();
  auto names = spec["names"].ListOf<std::string>();
  names.resize(keys.size() + given.size());
  FieldVector fields;
  std::vector<Expr> values;
  std::set<std::string> taken;
  for (size_t k = 0; k < names.size(); ++k) {
    if (!taken.insert(names[k]).second) {
      return Status::Invalid("agg would give two columns named ", Quoted(names[k]),
                             "; choose another name for one");
    }
    if (k < keys.size()) {
      ARROW_ASSIGN_OR_RAISE(fields.emplace_back(), KeyField(input, names[k], keys[k]));
      continue;
    }
    ARROW_ASSIGN_OR_RAISE(values.emplace_back(),
                          ResolveAggregation(*given[k - keys.size()], input));
    SharedValues unused(input);
    ARROW_ASSIGN_OR_RAISE(const Aggregate aggregate,
                          PrepareAggregate(names[k], values.back(), unused));
    fields.push_back(aggregate.field);
  }
  return std::make_shared<GroupBy>(input, arrow::struct_(std::move(fields)), std::move(keys),
                                   std::move(values));
}

const StepKind kGroupBy("groupBy", BindGroupBy, CodeUse::kHashes);

}  // namespace
}  // namespace nested_arrow
