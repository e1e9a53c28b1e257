#include "formats/text/csv.h"

#include <arrow/array/builder_binary.h>
#include <arrow/csv/writer.h>
#include <arrow/io/memory.h>

#include "formats/json/encoder.h"
#include "formats/text/text_writer.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

// Spreadsheets skip spaces before the sign that starts a formula, and some take a full-width one.
bool LooksLikeFormula(std::string_view text) {
  if (text.starts_with('\t') || text.starts_with('\r')) return true;
  text.remove_prefix(std::min(text.find_first_not_of(" \n\t\r"), text.size()));
  constexpr std::string_view kSigns[] = {"=", "+", "-", "@", "＝", "＋", "－", "＠"};
  return std::ranges::any_of(kSigns, [&](auto sign) { return text.starts_with(sign); });
}

std::string AsCell(std::string_view text, bool escape) {
  return (escape && LooksLikeFormula(text) ? "'" : "") + std::string(text);
}

// libarrow writes these as they are, without quotes. It would give finer decimals an exponent.
bool IsNumber(const DataType& type) {
  const Type::type id = type.id();
  if (arrow::is_decimal(id)) return checked_cast<const arrow::DecimalType&>(type).scale() <= 6;
  return arrow::is_numeric(id) || id == Type::BOOL || id == Type::DURATION;
}

// Text as it is, and anything else as JSON has it, less the quotes around a date or base64.
// A null that is `alone` in its row becomes empty text, since readers skip a blank line.
Result<Data> ToCells(const Data& column, bool escape, bool alone) {
  const Type::type id = column->type->id();
  if (id == Type::HALF_FLOAT) {
    ARROW_ASSIGN_OR_RAISE(auto wider, Convert(column, arrow::float32()));
    return ToCells(wider, escape, alone);
  }
  if (IsNumber(*column->type)) {
    if (!alone || column->GetNullCount() == 0) return column;
    ARROW_ASSIGN_OR_RAISE(auto text, Convert(column, arrow::utf8()));
    return ToCells(text, /*escape=*/false, alone);
  }
  escape &= !arrow::is_temporal(id) && !arrow::is_decimal(id);
  ARROW_ASSIGN_OR_RAISE(auto encoder, JsonEncoder::Make(column));
  JsonText json;
  arrow::StringBuilder cells;
  for (int64_t i = 0; i < column->length; ++i) {
    if (IsNullAt(*column, i)) {
      ARROW_RETURN_NOT_OK(alone ? cells.AppendEmptyValue() : cells.AppendNull());
      continue;
    }
    json.Clear();
    if (!IsText(id)) encoder->Write(i, json);
    std::string_view text = IsText(id) ? BytesAt(*column, i) : json.view();
    if (!IsText(id) && !arrow::is_nested(id) && text.starts_with('"'))
      text = text.substr(1, text.size() - 2);
    ARROW_RETURN_NOT_OK(cells.Append(AsCell(text, escape)));
  }
  ARROW_ASSIGN_OR_RAISE(auto finished, cells.Finish());
  return finished->data();
}

Result<BufferPtr> Encode(const Data& batch, bool header, bool escape) {
  ARROW_ASSIGN_OR_RAISE(auto rows, Convert(batch, DecodedType(batch->type)));
  // Encoders look through whole children, which must therefore be cut to the slice.
  ARROW_ASSIGN_OR_RAISE(rows, Normalize(rows));
  FieldVector fields;
  DataVector columns;
  for (int i = 0; i < rows->type->num_fields(); ++i) {
    ARROW_ASSIGN_OR_RAISE(columns.emplace_back(),
                          ToCells(SlicedChild(*rows, i), escape, rows->type->num_fields() == 1));
    fields.push_back(
        arrow::field(AsCell(rows->type->field(i)->name(), escape), columns.back()->type));
  }
  arrow::csv::WriteOptions options;
  options.include_header = header;
  ARROW_ASSIGN_OR_RAISE(auto out, arrow::io::BufferOutputStream::Create());
  ARROW_RETURN_NOT_OK(arrow::csv::WriteCSV(
      *arrow::RecordBatch::Make(arrow::schema(fields), rows->length, columns), options, out.get()));
  return out->Finish();
}

}  // namespace

Result<WriterPtr> MakeCsvWriter(const SchemaPtr& schema, SinkPtr sink,
                                const WriteOptions& options) {
  if (schema->num_fields() == 0) {
    return Status::NotImplemented("CSV cannot store rows with no columns; write JSON instead");
  }
  const bool escape = options.escape_formulas;
  ARROW_ASSIGN_OR_RAISE(auto empty, MakeEmpty(RowType(*schema)));
  ARROW_ASSIGN_OR_RAISE(auto header, Encode(empty, true, escape));
  const auto encode = [escape](const Data& rows) { return Encode(rows, false, escape); };
  return MakeTextWriter({.opening = header->ToString(), .encode = encode}, std::move(sink),
                        options);
}

}  // namespace nested_arrow
