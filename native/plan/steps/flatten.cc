// flatten and unflatten, which move fields and change no value.
#include "nested/flatten.h"

#include "plan/step.h"

namespace nested_arrow {
namespace {

class Regrouping final : public ColumnStep {
 public:
  using Planner = std::function<Result<Regrouped>(const TypePtr&)>;

  Regrouping(TypePtr input, Regrouped whole, std::string op, Planner plan)
      : ColumnStep(std::move(input), whole.transform.type),
        op_(std::move(op)),
        moves_(std::move(whole.moves)),
        plan_(std::move(plan)) {
    for (const auto& move : moves_) origins_.emplace(move.to, &move.from);
  }

  bool passes_join_keys() const override { return true; }

  std::string Describe() const override { return op_; }

  FieldSet Needs(const FieldSet& wanted) const override {
    // A struct that unflatten makes is there only if one of its columns is.
    const TypePtr leaves = wanted.ToRead(*output()).Apply(output());
    const FieldSet present = FieldSet::All().Matching(*leaves, *output());
    FieldSet needs;
    for (const auto& [from, to] : moves_) {
      if (!present.Find(to)) continue;
      const FieldSet* inside = wanted.Find(to);
      needs.Add(from, inside ? *inside : FieldSet());
    }
    return needs;
  }

  std::optional<Names> Origin(const Names& path) const override {
    for (auto rest = path.begin() + 1; rest <= path.end(); ++rest) {
      const auto found = origins_.find(Names(path.begin(), rest));
      if (found == origins_.end()) continue;
      Names origin = *found->second;
      origin.insert(origin.end(), rest, path.end());
      return origin;
    }
    return std::nullopt;
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet&) const override {
    ARROW_ASSIGN_OR_RAISE(auto regrouped, plan_(given));
    return std::move(regrouped.transform);
  }

 private:
  std::string op_;
  std::vector<FieldMove> moves_;
  std::map<Names, const Names*> origins_;
  Planner plan_;
};

Result<StepPtr> BindRegrouping(const StepSpec& spec, const TypePtr& input,
                               Regrouping::Planner plan) {
  ARROW_ASSIGN_OR_RAISE(auto whole, plan(input));
  return std::make_shared<Regrouping>(input, std::move(whole), spec.op, std::move(plan));
}

const StepKind kFlatten("flatten", [](const StepSpec& spec, const TypePtr& input) {
  const auto separator = spec["separator"].As<std::string>();
  const auto depth = spec["depth"].As<int64_t>();
  return BindRegrouping(
      spec, input, [=](const TypePtr& type) { return PrepareFlatten(type, separator, depth); });
});

const StepKind kUnflatten("unflatten", [](const StepSpec& spec, const TypePtr& input) {
  const auto separator = spec["separator"].As<std::string>();
  return BindRegrouping(spec, input,
                        [=](const TypePtr& type) { return PrepareUnflatten(type, separator); });
});

}  // namespace
}  // namespace nested_arrow
