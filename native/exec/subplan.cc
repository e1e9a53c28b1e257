#include "exec/subplan.h"

#include "exec/pipeline.h"
#include "nested/codes.h"
#include "plan/explain.h"
#include "plan/steps/filter.h"

namespace nested_arrow {
namespace {

class LazySubplan final : public Subplan {
 public:
  explicit LazySubplan(Plan plan) : plan_(std::move(plan)) {
    // The conditions that it will be given may compare text.
    plan_->options.keep_codes = CodesPay(plan_->specs, true);
  }

  Result<SchemaPtr> Bind() override {
    if (schema_) return schema_;
    ARROW_ASSIGN_OR_RAISE(auto source, plan_->open(plan_->options));
    ARROW_ASSIGN_OR_RAISE(bound_, BindPlan(*plan_, std::move(source)));
    return schema_ = bound_->schema;
  }

  Result<std::optional<int64_t>> CountRows() override {
    if (!count_) count_ = CountWithoutReading(*bound_);
    return *count_;
  }

  Status Lower(const FieldSet& wanted, const std::vector<Expr>& given) override {
    std::vector<Expr> conditions, join_keys;
    for (const Expr& condition : given)
      (condition.filter ? join_keys : conditions).push_back(condition);
    if (!conditions.empty()) {
      ARROW_ASSIGN_OR_RAISE(bound_->steps.emplace_back(),
                            FilterStep::Make(RowType(*schema_), Conjunction(conditions)));
    }
    return LowerPlan(std::move(*bound_), wanted, std::move(join_keys)).Value(&lowered_);
  }

  Result<std::string> Explain() const override { return nested_arrow::Explain(*lowered_); }
  bool live() const override { return lowered_->live(); }

  Pull Start() override {
    const Pull next = Pipeline::Start(std::move(*lowered_), plan_->options).next;
    const bool has_codes = plan_->options.keep_codes;
    Close();
    return [next, has_codes]() -> Result<Data> {
      ARROW_ASSIGN_OR_RAISE(const Data batch, next());
      return batch && has_codes ? WithoutCodes(batch) : batch;
    };
  }

  void Close() override {
    lowered_.reset();
    bound_.reset();
    plan_.reset();
  }

 private:
  std::optional<Plan> plan_;
  std::optional<BoundPlan> bound_;
  std::optional<LoweredPlan> lowered_;
  SchemaPtr schema_;
  std::optional<Result<std::optional<int64_t>>> count_;
};

}  // namespace

SubplanPtr MakeSubplan(Plan plan) { return std::make_shared<LazySubplan>(std::move(plan)); }

}  // namespace nested_arrow
