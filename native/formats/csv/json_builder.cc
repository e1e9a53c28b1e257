#include "formats/csv/builder.h"
#include "formats/json/column.h"
#include "formats/json/value_parser.h"
#include "variant/type.h"

namespace nested_arrow::csv {
namespace {

class JsonBuilder final : public Builder {
 public:
  JsonBuilder(const ColumnPlan& plan, TypePtr wanted, const BatchContext& context)
      : Builder(plan, context), wanted_(std::move(wanted)), json_{context.options, false} {
    const TypePtr type = DecodedType(plan.field->type());
    const Type::type id = type->id();
    is_number_ = arrow::is_floating(id) || arrow::is_decimal(id);
    is_json_ = arrow::is_nested(id) || arrow::is_interval(id) || IsVariant(*type);
    may_be_empty_ = IsBytes(id) && !is_json_;
    Restart();
  }

  void Append(int64_t begin, int64_t end) override {
    for (int64_t row = begin; row < end; ++row) {
      try {
        const auto value = may_be_empty_ && IsEmptyText(fields_[row]) ? "" : ValueAt(row);
        if (value) Add(row, *value);
      } catch (const Problem& problem) {
        if (problem.kind == Problem::kFatal) throw;
        Reject(row,
               problem.kind == Problem::kIrregular
                   ? Status::Invalid("it repeats a key, or is not one JSON value")
                   : problem.cause,
               problem.path);
        // A value may have been left half added.
        Restart();
        first_row_ = row + 1;
      }
    }
  }

  Result<Data> Finish() override {
    column_->PadTo(context_.grid.rows());
    return column_->Finish();
  }

 private:
  bool IsEmptyText(std::string_view field) const {
    return field.size() == 2 && field[0] == fields_.syntax->quote && field[1] == field[0];
  }

  void Restart() {
    json_.cells = 0;
    OrThrow(Column::Make(*plan_.field, *wanted_, 1, json_).Value(&column_));
  }

  void Add(int64_t row, std::string_view value) {
    column_->PadTo(row - first_row_);
    if (is_number_) {
      if (const auto plain = PlainNumber(row, value)) column_->AddText(*plain);
      return;
    }
    // Neither JSON nor base64 starts with the apostrophe that keeps a spreadsheet from running it.
    value.remove_prefix(value.starts_with('\''));
    if (!is_json_) return column_->AddText(value);
    parser_.Parse(value, [&](JsonValue& parsed) { column_->Add(parsed); });
  }

  const TypePtr wanted_;
  ColumnContext json_;
  bool is_number_, is_json_, may_be_empty_;
  ColumnPtr column_;
  int64_t first_row_ = 0;
  ValueParser parser_;
};

}  // namespace

BuilderPtr MakeJsonBuilder(const ColumnPlan& plan, const TypePtr& wanted,
                           const BatchContext& context) {
  return std::make_unique<JsonBuilder>(plan, wanted, context);
}

}  // namespace nested_arrow::csv
