#include "nested/field_edits.h"
#include "plan/steps/expressions.h"
#include "plan/steps/keys.h"
#include "plan/steps/windows.h"

namespace nested_arrow {
namespace {

using Assignments = std::vector<ResolvedAssignment>;

std::span<const std::string> ParentOf(const Names& target) {
  return std::span(target).first(target.size() - 1);
}

// The input less the fields that are replaced.
Result<TypePtr> Untouched(const TypePtr& input, const Assignments& assignments) {
  FieldEdits edits;
  for (const auto& assignment : assignments) {
    const auto indices = IndicesOf(*input, assignment.target);
    if (indices && !IsPartOfMapEntry(*input, *indices)) edits.Remove(*indices);
  }
  return edits.Apply(input);
}

std::string DescribeAssignments(const Assignments& assignments) {
  std::string text = "withColumns";
  for (const auto& [target, value] : assignments) {
    text += &target == &assignments[0].target ? " " : ", ";
    text += Spelled(target) + " = " + Spelled(value);
  }
  return text;
}

class WithColumns final : public ColumnStep {
 public:
  WithColumns(TypePtr input, TypePtr output, TypePtr untouched, Assignments assignments)
      : ColumnStep(std::move(input), std::move(output)),
        untouched_(std::move(untouched)),
        assignments_(std::move(assignments)) {}

  bool passes_join_keys() const override {
    return std::ranges::none_of(assignments_, CanFail, &ResolvedAssignment::value);
  }

  std::string Describe() const override { return DescribeAssignments(assignments_); }

  std::optional<Names> Origin(const Names& path) const override {
    const auto sets_it = [&](const auto& assignment) { return Overlap(path, assignment.target); };
    return std::ranges::any_of(assignments_, sets_it) ? std::nullopt : std::optional(path);
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    FieldSet needs = wanted.Matching(*output(), *untouched_);
    for (const auto& [target, value] : Used(wanted)) {
      needs.Add(ParentOf(target), FieldSet());
      AddColumnsUsed(value, needs, IsPlain(target) ? *wanted.Find(target) : FieldSet::All());
    }
    return needs;
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    const Assignments used = Used(wanted);
    if (used.empty()) return Transform{given};
    return Costly(PrepareWithColumns(given, used));
  }

 private:
  Assignments Used(const FieldSet& wanted) const {
    Assignments used;
    for (const auto& assignment : assignments_) {
      const Names& target = assignment.target;
      // A map always has both of its parts, and to set a field may decode what holds it.
      const bool is_used = wanted.Find(target) || (wanted.Find(target[0]) && !IsPlain(target));
      if (is_used) used.push_back(assignment);
    }
    return used;
  }

  // Whether only structs and ordinary lists lie around the field.
  bool IsPlain(const Names& target) const {
    const auto indices = IndicesOf(*output(), target);
    if (!indices) return false;
    const DataType* type = input().get();
    for (size_t depth = 0;; type = type->field((*indices)[depth++])->type().get()) {
      if (type->id() != Type::STRUCT && type->id() != Type::LIST) return false;
      if (depth + 1 == indices->size()) return true;
    }
  }

  TypePtr untouched_;
  Assignments assignments_;
};

Result<StepPtr> MakeWithColumns(const TypePtr& input, Assignments assignments) {
  for (auto& [target, value] : assignments)
    ARROW_RETURN_NOT_OK(ResolveColumns(value, input).Value(&value));
  ARROW_ASSIGN_OR_RAISE(auto whole, PrepareWithColumns(input, assignments));
  ARROW_ASSIGN_OR_RAISE(auto untouched, Untouched(input, assignments));
  return std::make_shared<WithColumns>(input, whole.type, untouched, std::move(assignments));
}

Result<StepPtr> BindWithColumns(const StepSpec& spec, const TypePtr& input) {
  const auto paths = spec["paths"].ListOf<Path>();
  std::vector<Expr> values = ExprsOf(spec["values"]);
  values.resize(std::min(paths.size(), values.size()));
  Assignments assignments;
  Composer steps(input);
  for (size_t i = 0; i < values.size(); ++i) {
    ARROW_ASSIGN_OR_RAISE(auto target, ResolveTarget(input, paths[i]));
    steps.Reserve({target[0]});
    assignments.push_back({std::move(target), values[i]});
  }
  ARROW_RETURN_NOT_OK(SplitOffWindows(values, IsOfShard(spec), steps));
  const std::string description = steps.empty() ? "" : DescribeAssignments(assignments);
  for (size_t i = 0; i < values.size(); ++i) assignments[i].value = std::move(values[i]);
  if (steps.empty()) return MakeWithColumns(input, std::move(assignments));
  ARROW_RETURN_NOT_OK(steps.Add(MakeWithColumns(steps.type(), std::move(assignments))));
  return steps.Finish(description);
}

const StepKind kWithColumns("withColumns", BindWithColumns);

}  // namespace
}  // namespace nested_arrow
