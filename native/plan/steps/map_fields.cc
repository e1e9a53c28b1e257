#include "base/text.h"
#include "expr/binder.h"
#include "nested/patterns.h"
#include "plan/steps/windows.h"

namespace nested_arrow {
namespace {

Expr WithMatch(Expr expr, const Names& path) {
  if (expr.Is("matched")) return Expr::Column({path});
  for (Expr& operand : expr.operands) operand = WithMatch(std::move(operand), path);
  return expr;
}

Result<StepPtr> BindMapFields(const StepSpec& spec, const TypePtr& input) {
  const auto pattern = spec["pattern"].As<Path>();
  const ExprPtr value = spec["value"].As<ExprPtr>();
  ARROW_ASSIGN_OR_RAISE(
      const auto paths,
      ExpandPatterns(*input, {pattern}, {.finds_inner = true, .redacts = Redacting(spec)}));
  // One step cannot set both a field and another inside it, so the inner ones go first. A field
  // comes right before those that are inside it.
  std::vector<std::vector<Names>> rounds;
  std::vector<Names> around, all;
  Graph graph(input);
  for (const Path& path : paths) {
    ARROW_ASSIGN_OR_RAISE(const NodePtr field, FindField(graph, graph.input(), path));
    all.push_back(*StoredPath(field));
    while (!around.empty() && !Overlap(around.back(), all.back())) around.pop_back();
    around.push_back(all.back());
    rounds.resize(std::max(rounds.size(), around.size()));
    rounds[around.size() - 1].push_back(all.back());
  }
  Composer steps(input);
  for (size_t depth = rounds.size(); depth-- > 0;) {
    std::vector<Expr> values;
    for (const Names& path : rounds[depth]) values.push_back(WithMatch(*value, path));
    ARROW_RETURN_NOT_OK(steps.Set(rounds[depth], values, IsOfShard(spec)));
  }
  return steps.Finish("mapFields " + Printable(pattern.ToString()) + " = " + Spelled(*value) +
                      ", in " + Spelled(all));
}

const StepKind kMapFields("mapFields", BindMapFields);

}  // namespace
}  // namespace nested_arrow
