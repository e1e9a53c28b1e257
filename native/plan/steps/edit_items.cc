// filterItems, sortItems and distinctItems.
#include "plan/steps/expressions.h"
#include "plan/steps/keys.h"

namespace nested_arrow {
namespace {

class EditItems final : public ColumnStep {
 public:
  EditItems(TypePtr input, TypePtr output, ItemsEdit edit, Names list)
      : ColumnStep(std::move(input), std::move(output)),
        edit_(std::move(edit)),
        list_(std::move(list)) {}

  std::string Describe() const override {
    return edit_.op + " " + Spelled(edit_.keys, edit_.orders) +
           (edit_.keep_last ? ", keeping the last" : "");
  }

  std::optional<Names> Origin(const Names& path) const override {
    return Overlap(path, list_) ? std::nullopt : std::optional(path);
  }

  FieldSet Needs(const FieldSet& wanted) const override {
    FieldSet needs = wanted;
    if (!Matters(wanted)) return needs;
    needs.Add(list_, FieldSet());
    return WithColumnsOf(edit_.keys, needs);
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    if (!Matters(wanted)) return Transform{given};
    return Costly(PrepareItemsEdit(given, edit_));
  }

 private:
  // What holds the list may change its layout with it, so any part of that column counts.
  bool Matters(const FieldSet& wanted) const { return wanted.Find(list_.front()); }

  ItemsEdit edit_;
  Names list_;
};

Result<StepPtr> BindEditItems(const StepSpec& spec, const TypePtr& input) {
  ItemsEdit edit{spec.op};
  edit.keys = spec.op == "filterItems" ? std::vector{*spec["condition"].As<ExprPtr>()}
                                       : ExprsOf(spec["keys"]);
  if (spec.op == "sortItems") edit.orders = OrdersOf(spec);
  if (spec.op == "distinctItems") edit.keep_last = spec["keepLast"].As<bool>();
  ARROW_ASSIGN_OR_RAISE(auto whole, PrepareItemsEdit(input, edit));
  for (Expr& key : edit.keys) ARROW_RETURN_NOT_OK(ResolveColumns(key, input).Value(&key));
  ARROW_ASSIGN_OR_RAISE(auto list, EditedList(input, edit));
  return std::make_shared<EditItems>(input, whole.type, std::move(edit), std::move(list));
}

const StepKind kFilterItems("filterItems", BindEditItems), kSortItems("sortItems", BindEditItems),
    kDistinctItems("distinctItems", BindEditItems);

}  // namespace
}  // namespace nested_arrow
