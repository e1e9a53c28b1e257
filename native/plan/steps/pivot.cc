// The rows are grouped by the keys and the pivot's column, and the results again by the keys alone.
// Each group's list of results is then spread over the new columns.
#include <set>

#include "base/text.h"
#include "expr/frame.h"
#include "expr/literals.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/gather.h"
#include "plan/steps/composite.h"
#include "plan/steps/keys.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

constexpr int64_t kMostPivotColumns = 10'000;

// The input has the keys, a list of column numbers, and a list of values beside it.
class Spread final : public Step {
 public:
  // `missing` is the value of a group that has none for a column.
  Spread(const TypePtr& input, TypePtr output, Data missing)
      : Step(input, std::move(output)),
        keys_(input->num_fields() - 2),
        missing_(std::move(missing)) {}

  std::string Describe() const override { return "spread"; }
  bool keeps_rows() const override { return true; }
  bool row_by_row() const override { return true; }
  std::optional<Names> Origin(const Names& path) const override { return path; }

  Result<Operator> Lower(const TypePtr&, const FieldSet&) const override {
    const auto apply = [self = *this](const Data& batch, DataVector& out) {
      const auto make = [&](int64_t start, int64_t length) {
        return self.Rows(Slice(batch, start, length));
      };
      return SplitOnOverflow(0, batch->length, make, out);
    };
    const int64_t row_bytes = output()->num_fields() * (8 + ApproximateBytes(*missing_));
    const auto split = [apply, row_bytes](const Data& batch, int64_t part_bytes) -> Result<Parts> {
      const int64_t count =
          bit_util::CeilDiv(batch->length, RowsPerPart(1, row_bytes, 2 * part_bytes));
      return Parts{count,
                   [=](int64_t i, DataVector& out) { return apply(PartOf(batch, i, count), out); }};
    };
    return Transform{output(), apply, split, /*costly=*/true};
  }

 private:
  Result<Data> Rows(const Data& batch) const {
    ARROW_ASSIGN_OR_RAISE(const auto numbers, Frame::Open(SlicedChild(*batch, keys_)));
    ARROW_ASSIGN_OR_RAISE(const auto results, Frame::Open(SlicedChild(*batch, keys_ + 1)));
    ARROW_ASSIGN_OR_RAISE(const Data values,
                          Concatenate(missing_->type, {missing_, results->items()}));
    std::vector<PoolVector<int64_t>> picks(output()->num_fields() - keys_,
                                           PoolVector<int64_t>(batch->length));
    const Validity is_column(*numbers->items());
    const int32_t* columns = numbers->items()->GetValues<int32_t>(1);
    for (int64_t i = 0; i < batch->length; ++i) {
      for (int64_t j = numbers->offsets()[i]; j < numbers->offsets()[i + 1]; ++j) {
        if (is_column[j]) picks[columns[j]][i] = j + 1;
      }
    }
    DataVector out;
    for (int k = 0; k < keys_; ++k) out.push_back(SlicedChild(*batch, k));
    for (auto& own : picks) {
      ARROW_ASSIGN_OR_RAISE(out.emplace_back(), Gather(values, Selection(std::move(own), false)));
    }
    return MakeBatch(output(), batch->length, std::move(out));
  }

  int keys_;
  Data missing_;
};

// Those that were given, or else the rows of the step's further input.
Result<Data> PivotValues(const StepSpec& spec, const TypePtr& type) {
  if (const auto given = spec["values"].IfGiven<ExprPtr>()) {
    if (!(*given)->is_literal() || !IsList((*given)->literal->type->id()))
      return Status::TypeError("the values of pivot must be a literal list");
    ARROW_ASSIGN_OR_RAISE(const auto frame, Frame::Open((*given)->literal));
    const Data& values = frame->items();
    if (type->id() == Type::NA) return values;
    ARROW_RETURN_NOT_OK(CheckHasUnit(*values->type, *type));
    if (Spells(*values->type, *type))
      return WithContext(Convert(values, type), "in the values of pivot");
    return Status::TypeError("the values of pivot are ", DescribeType(*values->type),
                             ", but its column is ", DescribeType(*type));
  }
  const auto inputs = spec["inputs"].ListOf<SubplanPtr>();
  if (inputs.size() != 1) return Status::Invalid("pivot needs its values");
  ARROW_RETURN_NOT_OK(inputs[0]->Bind());
  ARROW_RETURN_NOT_OK(inputs[0]->Lower(FieldSet::All(), {}));
  ARROW_ASSIGN_OR_RAISE(DataVector parts, Drain(inputs[0]->Start()));
  for (Data& part : parts) ARROW_RETURN_NOT_OK(Convert(SlicedChild(*part, 0), type).Value(&part));
  return Concatenate(type, parts);
}

Result<Names> PivotNames(const Data& values, const Names& keys) {
  if (values->length > kMostPivotColumns) {
    return Status::CapacityError("pivot would give more than ", kMostPivotColumns,
                                 " columns; name those that are wanted in values");
  }
  ARROW_ASSIGN_OR_RAISE(const Data texts, Convert(values, arrow::utf8()));
  std::set<std::string> taken(keys.begin(), keys.end());
  Names names;
  for (int64_t i = 0; i < texts->length; ++i) {
    names.emplace_back(IsNullAt(*texts, i) ? "null" : BytesAt(*texts, i));
    if (taken.insert(names.back()).second) continue;
    return Status::Invalid("pivot would give two columns named ", Quoted(names.back()),
                           "; change the values or the keys first");
  }
  return names;
}

// The place of `on` among the values.
Result<Expr> ColumnNumber(const Expr& on, const Data& values) {
  const int64_t offsets[] = {0, values->length};
  ARROW_ASSIGN_OR_RAISE(const Data list,
                        MakeList(arrow::list(values->type), offsets, nullptr, values));
  Expr known = Expr::Literal(list);
  known.type = list->type;
  Expr number = Expr::Call("indexOf", {known, on});
  for (int64_t i = 0; i < values->length; ++i) {
    if (!IsNullAt(*values, i)) continue;
    ARROW_ASSIGN_OR_RAISE(const Expr place, IntegerLiteral(i));
    number = Expr::Call("when", {Expr::Call("isNull", {on}), place, number});
  }
  return number;
}

Result<Data> ValueOfEmptyGroup(const TypePtr& row, const Expr& value, const TypePtr& type) {
  ARROW_ASSIGN_OR_RAISE(const Evaluation fold, PrepareAggregation(row, value));
  ARROW_ASSIGN_OR_RAISE(const Data none, MakeEmpty(row));
  const int64_t offsets[] = {0, 0};
  ARROW_ASSIGN_OR_RAISE(const Data group, MakeList(arrow::large_list(row), offsets, nullptr, none));
  const Result<Data> result = fold.evaluate(group);
  return result.ok() ? Convert(*result, type) : MakeNulls(type, 1);
}

StepSpec GroupingSpec(const std::vector<Expr>& keys, Names names, const Names& more,
                      const std::vector<Expr>& values) {
  names.insert(names.end(), more.begin(), more.end());
  return {
      "groupBy",
      {{"keys", ToArgument(keys)}, {"names", ToArgument(names)}, {"values", ToArgument(values)}}};
}

Result<StepPtr> BindPivot(const StepSpec& spec, const TypePtr& input) {
  const std::vector<Expr> keys = ExprsOf(spec["keys"]);
  const Names key_names = spec["names"].ListOf<std::string>();
  const Expr value = *spec["value"].As<ExprPtr>();
  ARROW_ASSIGN_OR_RAISE(const Expr on, ResolveKey(*spec["on"].As<ExprPtr>(), input, "pivot"));
  ARROW_ASSIGN_OR_RAISE(const Evaluation own, PrepareEvaluation(input, on));
  const TypePtr on_type = DecodedType(own.type);
  if (arrow::is_nested(*on_type) || IsVariant(*on_type)) {
    return Status::TypeError("pivot names its columns by ", Spelled(on), ", which is ",
                             DescribeType(*on_type), "; cast it to text first");
  }

  // Longer than any name of a key.
  std::string prefix;
  for (const std::string& name : key_names) prefix += name;
  const Names pair{prefix + " on", prefix + " value"};
  Composer steps(input);
  std::vector<Expr> fine = keys, coarse;
  fine.push_back(on);
  ARROW_RETURN_NOT_OK(steps.Add(GroupingSpec(fine, key_names, pair, {value})));
  const FieldPtr cell = steps.type()->fields().back();
  const TypePtr type = DecodedType(cell->type());

  ARROW_ASSIGN_OR_RAISE(const Data values, PivotValues(spec, on_type));
  ARROW_ASSIGN_OR_RAISE(const Names names, PivotNames(values, key_names));
  ARROW_ASSIGN_OR_RAISE(const Expr number, ColumnNumber(Expr::Column({{pair[0]}}), values));
  const Expr result = Expr::Cast(Expr::Column({{pair[1]}}), type);
  for (const std::string& name : key_names) coarse.push_back(Expr::Column({{name}}));
  ARROW_RETURN_NOT_OK(steps.Add(GroupingSpec(
      coarse, key_names, pair, {Expr::Call("list", {number}), Expr::Call("list", {result})})));

  FieldVector fields = steps.type()->fields();
  fields.resize(keys.size());
  for (const std::string& name : names) fields.push_back(cell->WithName(name)->WithType(type));
  ARROW_ASSIGN_OR_RAISE(const Data missing, ValueOfEmptyGroup(input, value, type));
  ARROW_RETURN_NOT_OK(
      steps.Add(std::make_shared<Spread>(steps.type(), arrow::struct_(fields), missing)));
  std::vector<Names> columns;
  for (const std::string& name : names) columns.push_back({name});
  return steps.Finish((keys.empty() ? "" : "groupBy " + Spelled(keys) + ", ") + "pivot on " +
                      Spelled(on) + " = " + Spelled(value) + ", into " + Spelled(columns));
}

const StepKind kPivot("pivot", BindPivot, CodeUse::kHashes);

}  // namespace
}  // namespace nested_arrow
