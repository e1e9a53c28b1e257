#include "formats/csv/builder.h"

#include "base/bits.h"
#include "base/text.h"
#include "formats/json/column.h"

namespace nested_arrow::csv {

Builder::Builder(const ColumnPlan& plan, const BatchContext& context)
    : plan_(plan),
      context_(context),
      fields_(context.grid.column(plan.index)),
      evidence_(context.guessed ? plan.evidence : std::nullopt) {}

std::optional<std::string_view> Builder::ValueAt(int64_t row) {
  const std::string_view field = fields_[row];
  const auto value = context_.spelling.ValueOf(Unquote(field, *fields_.syntax, scratch_).text);
  if (evidence_ && !field.empty()) {
    const Evidence earlier = *evidence_;
    evidence_->Add(fields_, row, context_.spelling);
    if (!evidence_->Confirms(earlier, context_.spelling, context_.habits)) {
      Refuse(row, field);
      return std::nullopt;
    }
  }
  if (!value) SetNull(row);
  return value;
}

std::optional<std::string_view> Builder::PlainNumber(int64_t row, std::string_view value) {
  const Convention& convention = plan_.convention;
  const char other_mark = OtherMark(convention.mark);
  auto number = Number::Of(value, convention.mark);
  // An inferred type is a number only if its mark is sure.
  const bool is_doubtful =
      number && !plan_.evidence &&
      (convention.is_contested ? number->grouping == other_mark || number->form.may_be_grouped
                               : number->grouping == other_mark && !convention.is_mark_sure) &&
      Number::Of(value, other_mark);
  if (!number || is_doubtful) {
    number = Number::Of(value, other_mark);
    // Beside semicolons, a fraction may have either mark.
    const bool is_plain = number && !is_doubtful && !number->grouping &&
                          context_.habits.has_semicolons && !context_.spelling.given_mark();
    if (!is_plain) {
      number ? Doubt(row, value, "say what starts a fraction with decimalMark")
             : Refuse(row, value);
      return std::nullopt;
    }
  }
  number_ = std::move(number->plain);
  return number_;
}

void Builder::SetNull(int64_t row) {
  if (!plan_.field->nullable())
    return Reject(row, Status::TypeError("found null in a field that is not nullable"));
  if (!validity_) {
    OrThrow(AllocateBits(context_.grid.rows()).Value(&validity_));
    std::memset(validity_->mutable_data(), 0xFF, validity_->size());
  }
  bit_util::ClearBit(validity_->mutable_data(), row);
  ++nulls_;
}

Status Builder::Misfit(std::string_view value, const char* reason) const {
  return Status::TypeError("expected ", DescribeType(*plan_.field->type()), ", found ",
                           Quoted(value, 60), reason ? ": " : "", reason ? reason : "");
}

void Builder::Refuse(int64_t row, std::string_view value, const char* reason) {
  Reject(row, Misfit(value, reason));
}

void Builder::Doubt(int64_t row, std::string_view value, const char* advice) {
  // Only a line that is not skippable is described without the advice to skip it.
  Reject(row, Misfit(value, advice), "",
         /*skippable=*/context_.options.text.on_bad_line != nullptr);
}

void Builder::Reject(int64_t row, const Status& cause, std::string_view path, bool skippable) {
  const std::string name = Printable(plan_.field->name() + std::string(path));
  context_.grid.Reject(row, Status::TypeError(name, ": ", cause.message()),
                       skippable && !plan_.evidence);
}

Data Builder::MakeArray(TypePtr type, arrow::BufferVector values) {
  values.insert(values.begin(), validity_);
  return ArrayData::Make(std::move(type), context_.grid.rows(), std::move(values), nulls_);
}

}  // namespace nested_arrow::csv
