#include "nested/explode.h"

#include "expr/expr.h"
#include "plan/step.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

class Explode final : public Step {
 public:
  Explode(TypePtr input, TypePtr output, Names list, ExplodeOptions options)
      : Step(std::move(input), std::move(output)),
        list_(std::move(list)),
        options_(std::move(options)) {}

  std::string Describe() const override {
    return "explode " + Spelled(list_) + (options_.drop_empty ? ", dropping empty lists" : "");
  }

  bool row_by_row() const override { return true; }
  bool passes_join_keys() const override { return true; }

  std::optional<Names> Origin(const Names& path) const override {
    return Overlap(path, list_) ? std::nullopt : std::optional(path);
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    // The position is no field of the input, where its name then selects nothing.
    FieldSet needs = wanted;
    needs.Add(list_, FieldSet());
    return needs;
  }

  ExprPtr Implied(const Expr& condition) const override {
    if (!TestsItems(condition) || !RejectsNull(condition)) return nullptr;
    auto some = ResolveColumns(AnyOf(condition), input());
    return some.ok() ? std::make_shared<Expr>(std::move(*some)) : nullptr;
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    ExplodeOptions options = options_;
    if (options.position && !wanted.Find(*options.position)) options.position.reset();
    return PrepareExplode(given, Path{list_}, options);
  }

 private:
  // Whether a condition only compares leaves of the item with literals, and so means the same of
  // each item while it is still in its list. Functions such as `length` do not.
  bool TestsItems(const Expr& test) const {
    if (test.Is("and") || test.Is("or") || test.Is("any")) {
      return std::ranges::all_of(test.operands, [&](const Expr& part) { return TestsItems(part); });
    }
    constexpr std::string_view kComparisons[] = {"eq",  "ne",      "lt",   "lte",       "gt",
                                                 "gte", "between", "isIn", "startsWith"};
    if (!std::ranges::count(kComparisons, test.function)) return false;
    return std::ranges::count_if(test.operands, &Expr::is_column) == 1 &&
           std::ranges::all_of(test.operands, [&](const Expr& operand) {
             if (operand.is_column()) return IsLeafOfItem(operand.path.names);
             if (!operand.is_literal()) return false;
             const DataType& type = *operand.literal->type;
             const bool is_set = test.Is("isIn") && IsList(type.id());
             return !arrow::is_nested(is_set ? *type.field(0)->type() : type);
           });
  }

  bool IsLeafOfItem(const Names& path) const {
    const auto indices = IndicesOf(*output(), path);
    if (!indices || path.size() < list_.size() || !Overlap(path, list_)) return false;
    TypePtr type = DecodedType(FieldAt(*output(), *indices)->type());
    while (IsList(type->id())) type = type->field(0)->type();
    return !arrow::is_nested(*type);
  }

  Names list_;
  ExplodeOptions options_;
};

Result<StepPtr> BindExplode(const StepSpec& spec, const TypePtr& input) {
  const auto path = spec["path"].As<Path>();
  const ExplodeOptions options{spec["dropEmpty"].As<bool>(),
                               spec["position"].IfGiven<std::string>()};
  ARROW_ASSIGN_OR_RAISE(auto whole, PrepareExplode(input, path, options));
  ARROW_ASSIGN_OR_RAISE(auto indices, ResolvePath(*input, path));
  return std::make_shared<Explode>(input, whole.type, NamesAt(*input, indices), options);
}

const StepKind kExplode("explode", BindExplode);

}  // namespace
}  // namespace nested_arrow
