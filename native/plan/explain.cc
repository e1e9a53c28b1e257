#include "plan/explain.h"

#include "values/types.h"

namespace nested_arrow {
namespace {

void CollectLeaves(const DataType& root, const DataType& type, FieldIndices& at,
                   std::vector<Names>& out) {
  const bool has_fields = type.id() == Type::STRUCT || IsList(type.id());
  if (!has_fields) return out.push_back(NamesAt(root, at));
  for (int i = 0; i < type.num_fields(); ++i) {
    at.push_back(i);
    CollectLeaves(root, *type.field(i)->type(), at, out);
    at.pop_back();
  }
}

std::vector<Names> Leaves(const TypePtr& type) {
  std::vector<Names> leaves;
  FieldIndices at;
  CollectLeaves(*type, *type, at, leaves);
  return leaves;
}

}  // namespace

Result<std::string> Explain(const LoweredPlan& plan) {
  const auto read = Leaves(RowType(*plan.source->schema()));
  std::string text = "  leaves: " + Spelled(read) + " (" + std::to_string(read.size()) + " of " +
                     std::to_string(Leaves(plan.stored).size()) + ")";
  if (const RowRange rows = plan.request.rows; !rows.whole()) {
    text += "\n  rows: " + std::to_string(rows.begin) + " to " +
            (rows.end == kMaxInt64 ? "the end" : std::to_string(rows.end));
  }
  for (const auto& condition : plan.request.conditions) {
    text += "\n  where: " + Spelled(*condition);
  }
  for (const auto& note : plan.reply.notes) text += "\n  reads " + note;
  for (size_t i = 0; i < plan.steps.size(); ++i) {
    text += "\n" + plan.steps[i]->Describe();
    for (const auto& [name, input] : plan.steps[i]->OtherInputs(plan.needed[i + 1])) {
      ARROW_ASSIGN_OR_RAISE(const std::string lines, input->Explain());
      text += "\n  " + name + ":\n    ";
      for (const char letter : lines) text += letter == '\n' ? "\n    " : std::string(1, letter);
    }
  }
  return text;
}

}  // namespace nested_arrow
