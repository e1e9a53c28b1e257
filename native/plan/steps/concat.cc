#include "dataset/schema_union.h"
#include "expr/expr.h"
#include "metadata/foreign.h"
#include "nested/unreadable.h"
#include "plan/step.h"
#include "values/types.h"

namespace nested_arrow {
namespace {

struct LaterInput {
  SubplanPtr rows;
  SchemaPtr schema;
  TypePtr type;
  std::vector<Expr> conditions;
};

// `casts` has one more than `later`, for the first input.
Pull InTurn(Pull first, std::vector<SubplanPtr> later, std::vector<Transform> casts,
            const Workspace& workspace) {
  return RunBatchTasks(
      workspace, [=, input = std::move(first), at = size_t{0}]() mutable -> Result<BatchTask> {
        for (;; input = later[at++]->Start()) {
          ARROW_ASSIGN_OR_RAISE(const Data batch, input());
          if (batch)
            return BatchTask([cast = casts[at], batch] { return cast.ApplyToAll({batch}); });
          if (at == later.size()) return BatchTask();
          input = nullptr;
        }
      });
}

class Concat final : public Step {
 public:
  Concat(TypePtr input, TypePtr output, std::vector<LaterInput> later)
      : Step(std::move(input), std::move(output)), later_(std::move(later)) {}

  std::string Describe() const override { return "concat"; }

  std::vector<std::pair<std::string, SubplanPtr>> OtherInputs(const FieldSet&) const override {
    std::vector<std::pair<std::string, SubplanPtr>> inputs;
    for (const LaterInput& other : later_) inputs.emplace_back("then", other.rows);
    return inputs;
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    return wanted.Matching(*output(), *input());
  }

  ExprPtr Implied(const Expr& condition) const override {
    const auto same = On(*input(), condition);
    return same ? std::make_shared<Expr>(*same) : nullptr;
  }

  StepPtr FilteringOthers(const std::vector<Expr>& conditions) const override {
    const auto copy = std::make_shared<Concat>(*this);
    for (LaterInput& other : copy->later_) {
      for (const Expr& condition : conditions) {
        if (const auto same = On(*other.type, condition)) other.conditions.push_back(*same);
      }
    }
    return copy;
  }

  std::optional<int64_t> CountAfter(int64_t rows) const override {
    for (const LaterInput& other : later_) {
      // Reading it will say what is wrong.
      const auto count = other.rows->CountRows().ValueOr(std::nullopt);
      if (!count) return std::nullopt;
      rows += *count;
    }
    return rows;
  }

  Metadata MetadataAfter(const Metadata& metadata) const override {
    Metadata all = metadata;
    for (const LaterInput& other : later_) all = ForBoth(all, other.schema->metadata());
    return WithoutUntrueMetadata(arrow::schema(output()->fields(), all))->metadata();
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    // A field that changes its kind can be converted only as a whole.
    FieldSet converted = wanted;
    converted.Add(Needs(wanted));
    for (const LaterInput& other : later_) converted.Add(wanted.Matching(*output(), *other.type));
    const TypePtr type = converted.In(*output(), *output()).Apply(output());
    ARROW_RETURN_NOT_OK(CheckReadable(*type));

    std::vector<Transform> casts;
    std::vector<SubplanPtr> later;
    ARROW_ASSIGN_OR_RAISE(casts.emplace_back(), PrepareCast(given, type));
    for (const LaterInput& other : later_) {
      const FieldSet needs = converted.Matching(*output(), *other.type);
      ARROW_RETURN_NOT_OK(other.rows->Lower(needs, other.conditions));
      ARROW_ASSIGN_OR_RAISE(
          casts.emplace_back(),
          PrepareCast(needs.In(*other.type, *other.type).Apply(other.type), type));
      later.push_back(other.rows);
    }
    const auto start = [later, casts](Pull input, const Workspace& workspace) {
      return InTurn(std::move(input), later, casts, workspace);
    };
    return InOrder{.type = type,
                   .start = start,
                   .mixes_batches = true,
                   .live = std::ranges::any_of(later, &Subplan::live)};
  }

 private:
  // The same condition, if an input of this type has its columns just as the output has them.
  std::optional<Expr> On(const DataType& type, const Expr& condition) const {
    return RewriteColumns(condition, [&](const Names& path) {
      return IsSameField(*output(), path, type, path) ? std::optional(path) : std::nullopt;
    });
  }

  std::vector<LaterInput> later_;
};

Result<StepPtr> BindConcat(const StepSpec& spec, const TypePtr& input) {
  SchemaUnion all("cast() them first");
  ARROW_RETURN_NOT_OK(all.Add(arrow::schema(input->fields()), "input 1 of concat"));
  std::vector<LaterInput> later;
  for (const SubplanPtr& rows : spec["inputs"].ListOf<SubplanPtr>()) {
    ARROW_ASSIGN_OR_RAISE(const SchemaPtr schema, rows->Bind());
    later.push_back({rows, schema, RowType(*schema)});
    ARROW_RETURN_NOT_OK(all.Add(schema->RemoveMetadata(),
                                "input " + std::to_string(later.size() + 1) + " of concat"));
  }
  return std::make_shared<Concat>(input, RowType(*all.schema()), std::move(later));
}

const StepKind kConcat("concat", BindConcat);

}  // namespace
}  // namespace nested_arrow
