#include "expr/expr.h"
#include "plan/pushdown.h"
#include "plan/steps/filter.h"

namespace nested_arrow {
namespace {

// Walks a plan from its end to its source, with the conditions that are on their way down.
class Sinker {
 public:
  explicit Sinker(std::vector<Expr> hints) : hints_(std::move(hints)) {}

  Status Pass(const StepPtr& step) {
    if (const auto* filter = dynamic_cast<const FilterStep*>(step.get())) {
      const std::vector<Expr> parts = Conjuncts(filter->condition());
      if (CanFail(filter->condition())) DropJoinKeys();
      sinking_.insert(sinking_.begin(), parts.begin(), parts.end());
      return Status::OK();
    }
    if (!step->passes_join_keys()) DropJoinKeys();
    // A row that a condition brings about must be gone before anything can fail on it. That is sure
    // only for those that are tested right after the step.
    const bool may_add_rows = step->may_add_rows();
    if (may_add_rows) {
      std::ranges::stable_partition(sinking_, std::not_fn(CanFail));
      std::erase_if(hints_, [&](const Expr& hint) { return !step->Before(hint); });
    }
    std::vector<Expr> safe = may_add_rows ? std::vector<Expr>() : hints_;
    std::ranges::copy_if(sinking_, std::back_inserter(safe), std::not_fn(CanFail));
    const StepPtr filtering = safe.empty() ? nullptr : step->FilteringOthers(safe);

    for (const Expr& hint : std::exchange(hints_, {})) AddHint(*step, hint);
    std::vector<Expr> staying;
    for (Expr& condition : std::exchange(sinking_, {})) {
      // One that can fail must not meet rows that would have been gone before it.
      const bool may_pass = !CanFail(condition) || (step->keeps_rows() && staying.empty());
      if (auto passed = may_pass ? step->Before(condition) : std::nullopt) {
        sinking_.push_back(std::move(*passed));
      } else {
        if (!CanFail(condition)) AddHint(*step, condition);
        staying.push_back(std::move(condition));
      }
    }
    if (const ExprPtr keys = step->JoinKeys()) hints_.push_back(*keys);
    ARROW_RETURN_NOT_OK(AddFilter(step->output(), std::move(staying)));
    steps_.push_front(filtering ? filtering : step);
    return Status::OK();
  }

  Result<std::vector<ExprPtr>> Finish(const TypePtr& source, std::vector<StepPtr>& steps) {
    ARROW_RETURN_NOT_OK(AddFilter(source, sinking_));
    steps.assign(steps_.begin(), steps_.end());
    std::vector<ExprPtr> conditions;
    for (const auto* list : {&sinking_, &hints_}) {
      for (const Expr& condition : *list) conditions.push_back(std::make_shared<Expr>(condition));
    }
    return conditions;
  }

 private:
  void DropJoinKeys() {
    std::erase_if(hints_, [](const Expr& hint) { return !!hint.filter; });
  }

  void AddHint(const Step& step, const Expr& condition) {
    if (auto passed = step.Before(condition)) {
      hints_.push_back(std::move(*passed));
    } else if (const ExprPtr implied = step.Implied(condition)) {
      hints_.push_back(*implied);
    }
  }

  Status AddFilter(const TypePtr& type, std::vector<Expr> parts) {
    if (parts.empty()) return Status::OK();
    return FilterStep::Make(type, Conjunction(std::move(parts))).Value(&steps_.emplace_front());
  }

  std::deque<StepPtr> steps_;
  // In the order in which they were to be tested.
  std::vector<Expr> sinking_;
  // Implied by filters that stayed behind. Rows that fail them may be dropped, or kept.
  std::vector<Expr> hints_;
};

}  // namespace

Result<std::vector<ExprPtr>> SinkFilters(std::vector<StepPtr>& steps, const TypePtr& source,
                                         std::vector<Expr> hints) {
  Sinker sinker(std::move(hints));
  for (size_t i = steps.size(); i-- > 0;) ARROW_RETURN_NOT_OK(sinker.Pass(steps[i]));
  return sinker.Finish(source, steps);
}

}  // namespace nested_arrow
