#include "plan/steps/sort.h"

#include "plan/steps/keys.h"
#include "rows/sort.h"

namespace nested_arrow {
namespace {

class Sort final : public Step {
 public:
  Sort(const TypePtr& type, std::vector<Expr> keys, std::vector<KeyOrder> orders, int64_t most_rows)
      : Step(type, type),
        keys_(std::move(keys)),
        orders_(std::move(orders)),
        most_rows_(most_rows) {}

  std::string Describe() const override {
    const std::string text = "sort " + Spelled(keys_, orders_);
    return most_rows_ == kMaxInt64 ? text : text + ", keeping " + std::to_string(most_rows_);
  }

  FieldSet Needs(const FieldSet& wanted) const override { return WithColumnsOf(keys_, wanted); }
  std::optional<Names> Origin(const Names& path) const override { return path; }
  bool Passes(const Expr&) const override { return most_rows_ == kMaxInt64; }
  std::optional<int64_t> CountAfter(int64_t rows) const override {
    return std::min(rows, most_rows_);
  }

  StepPtr ForFirst(int64_t rows) const override {
    return std::make_shared<Sort>(input(), keys_, orders_, std::min(rows, most_rows_));
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    const KeptFields kept(given, wanted, *output());
    ARROW_ASSIGN_OR_RAISE(KeyColumns keys, PrepareKeys(given, keys_));
    const Sorting sorting{std::move(keys), orders_, kept, most_rows_};
    return OnAllRows(kept.type, [sorting](Pull input, const Workspace& workspace) {
      return SortRows(std::move(input), sorting, workspace);
    });
  }

 private:
  std::vector<Expr> keys_;
  std::vector<KeyOrder> orders_;
  int64_t most_rows_;
};

Result<StepPtr> BindSort(const StepSpec& spec, const TypePtr& input) {
  return MakeSort(input, ExprsOf(spec["keys"]), OrdersOf(spec), kMaxInt64);
}

const StepKind kSort("sort", BindSort, CodeUse::kLoses);

}  // namespace

Result<StepPtr> MakeSort(const TypePtr& input, const std::vector<Expr>& keys,
                         std::vector<KeyOrder> orders, int64_t most_rows) {
  ARROW_ASSIGN_OR_RAISE(auto resolved, ResolveKeys(keys, input, "sort"));
  orders.resize(keys.size());
  return std::make_shared<Sort>(input, std::move(resolved), std::move(orders), most_rows);
}

}  // namespace nested_arrow
