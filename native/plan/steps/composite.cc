#include "plan/steps/composite.h"

#include "plan/pushdown.h"
#include "plan/steps/sort.h"

namespace nested_arrow {
namespace {

class Composite final : public Step {
 public:
  Composite(TypePtr input, TypePtr output, std::vector<StepPtr> parts, std::string description)
      : Step(std::move(input), std::move(output)),
        parts_(std::move(parts)),
        description_(std::move(description)) {}

  bool passes_join_keys() const override {
    return std::ranges::all_of(parts_, &Step::passes_join_keys);
  }

  std::string Describe() const override { return description_; }
  std::vector<StepPtr> parts() const override { return parts_; }
  Result<Operator> Lower(const TypePtr& given, const FieldSet&) const override {
    return Transform{given};
  }

  FieldSet Needs(const FieldSet& wanted) const override { return NeededFields(parts_, wanted)[0]; }
  bool keeps_rows() const override { return std::ranges::all_of(parts_, &Step::keeps_rows); }
  bool row_by_row() const override { return std::ranges::all_of(parts_, &Step::row_by_row); }

  std::optional<Names> Origin(const Names& path) const override {
    std::optional<Names> origin = path;
    for (size_t i = parts_.size(); origin && i-- > 0;) origin = parts_[i]->SourceOf(*origin);
    return origin;
  }

  bool Passes(const Expr& condition) const override {
    std::optional<Expr> passed = condition;
    for (size_t i = parts_.size(); passed && i-- > 0;) passed = parts_[i]->Before(*passed);
    return passed.has_value();
  }

  std::optional<int64_t> CountAfter(int64_t rows) const override {
    std::optional<int64_t> count = rows;
    for (size_t i = 0; count && i < parts_.size(); ++i) count = parts_[i]->CountAfter(*count);
    return count;
  }

 private:
  std::vector<StepPtr> parts_;
  std::string description_;
};

}  // namespace

Argument ToArgument(const Expr& expr) { return {std::make_shared<const Expr>(expr)}; }
Argument ToArgument(const std::string& text) { return {text}; }

Status Composer::Add(Result<StepPtr> step) {
  ARROW_RETURN_NOT_OK(step);
  type_ = steps_.emplace_back(std::move(*step))->output();
  return Status::OK();
}

Status Composer::Set(const std::vector<Names>& targets, const std::vector<Expr>& values,
                     bool is_of_shard) {
  return Add(StepSpec{"withColumns",
                      {{"paths", ToArgument(targets)},
                       {"values", ToArgument(values)},
                       {"isOfShard", {is_of_shard}}}});
}

Status Composer::Drop(const std::vector<Names>& paths) {
  return paths.empty() ? Status::OK() : Add(StepSpec{"drop", {{"paths", ToArgument(paths)}}});
}

Status Composer::Sort(const std::vector<Expr>& keys, const std::vector<KeyOrder>& orders,
                      int64_t most_rows) {
  return Add(MakeSort(type_, keys, orders, most_rows));
}

std::string Composer::Temporary(const std::string& text) {
  const auto& row = checked_cast<const arrow::StructType&>(*type_);
  std::string name = text;
  while (!row.GetAllFieldIndices(name).empty() || !taken_.insert(name).second) name += " ";
  temporaries_.push_back({name});
  return name;
}

Result<Expr> Composer::Compute(const Expr& value) {
  const Names name{Temporary(ToString(value))};
  ARROW_RETURN_NOT_OK(Set({name}, {value}));
  return Expr::Column({name});
}

Result<Expr> Composer::Number() {
  const std::string name = Temporary("position");
  ARROW_RETURN_NOT_OK(Add(StepSpec{"withRowIndex", {{"name", {name}}}}));
  return Expr::Column({{name}});
}

Result<StepPtr> Composer::Finish(std::string description) {
  ARROW_RETURN_NOT_OK(Drop(temporaries_));
  return std::make_shared<Composite>(input_, type_, steps_, std::move(description));
}

}  // namespace nested_arrow
