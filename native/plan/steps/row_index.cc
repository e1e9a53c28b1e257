#include "base/text.h"
#include "nested/layout.h"
#include "plan/step.h"

namespace nested_arrow {
namespace {

TypePtr WithIndex(const DataType& type, const std::string& name) {
  FieldVector fields = type.fields();
  fields.insert(fields.begin(), arrow::field(name, arrow::int64(), /*nullable=*/false));
  return arrow::struct_(fields);
}

Result<Data> Numbered(const ArrayData& batch, const TypePtr& type, int64_t first) {
  ARROW_ASSIGN_OR_RAISE(const Data numbers, MakeSequence(first, batch.length));
  DataVector columns{numbers};
  for (int i = 0; i < batch.type->num_fields(); ++i) columns.push_back(SlicedChild(batch, i));
  return MakeBatch(type, batch.length, std::move(columns));
}

class RowIndex final : public Step {
 public:
  RowIndex(const TypePtr& input, std::string name, int64_t first)
      : Step(input, WithIndex(*input, name)), name_(std::move(name)), first_(first) {}

  std::string Describe() const override {
    return "withRowIndex " + Printable(name_) + (first_ ? " from " + std::to_string(first_) : "");
  }

  bool keeps_rows() const override { return true; }
  std::optional<Names> Origin(const Names& path) const override { return path; }

  FieldSet Needs(const FieldSet& wanted) const override {
    return wanted.Matching(*output(), *input());
  }

  StepPtr AfterSkipping(int64_t rows) const override {
    return std::make_shared<RowIndex>(input(), name_, first_ + rows);
  }

  Result<Operator> Lower(const TypePtr& given, const FieldSet& wanted) const override {
    if (!wanted.Find(name_)) return Transform{given};
    const TypePtr type = WithIndex(*given, name_);
    return InOrder{type, [type, first = first_](Pull input, const Workspace&) -> Pull {
                     return [=, next = first]() mutable -> Result<Data> {
                       ARROW_ASSIGN_OR_RAISE(auto batch, input());
                       if (!batch) return nullptr;
                       return Numbered(*batch, type, std::exchange(next, next + batch->length));
                     };
                   }};
  }

 private:
  std::string name_;
  int64_t first_;
};

Result<StepPtr> BindRowIndex(const StepSpec& spec, const TypePtr& input) {
  const auto name = spec["name"].As<std::string>();
  if (std::ranges::count(input->fields(), name, &arrow::Field::name)) {
    return Status::Invalid("cannot add the row index ", Quoted(name),
                           ": a column has that name; choose another");
  }
  return std::make_shared<RowIndex>(input, name, 0);
}

const StepKind kRowIndex("withRowIndex", BindRowIndex);

}  // namespace
}  // namespace nested_arrow
