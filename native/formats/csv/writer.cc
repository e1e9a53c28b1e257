#include "formats/csv/csv.h"
#include "formats/csv/formulas.h"
#include "formats/csv/syntax.h"
#include "formats/json/encoder.h"
#include "formats/text/text_writer.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/normalize.h"
#include "values/leaf_speller.h"
#include "variant/type.h"

namespace nested_arrow {
namespace {

void WriteQuoted(std::string_view text, bool escape, JsonText& out) {
  out.Append(escape && csv::NeedsApostrophe(text) ? "\"'" : "\"");
  for (size_t quote; (quote = text.find('"')) != text.npos; text.remove_prefix(quote + 1)) {
    out.Append(text.substr(0, quote + 1));
    out.Append('"');
  }
  out.Append(text);
  out.Append('"');
}

// The reader takes an apostrophe off only in quotes, so text keeps its own by going without them.
bool MustBeBare(std::string_view text, char delimiter) {
  return csv::HasAddedApostrophe(text) && !csv::NeedsQuotes(text, delimiter);
}

// The cells of one column: text as it is, and most else as JSON has it.
class Cells {
 public:
  static Result<Cells> Make(Data column, const std::string& name, const CsvWriteOptions& options) {
    const Type::type id = column->type->id();
    Cells cells;
    cells.is_number_ = IsNumber(id) || id == Type::BOOL || id == Type::DURATION;
    cells.delimiter_ = options.delimiter;
    // The JSON text of a Variant starts with a sign only if it is a number.
    cells.escape_ = options.escape_formulas && !arrow::is_temporal(id) && !IsVariant(*column->type);
    // JSON has its own spellings of floats and of coarse decimals.
    if (!IsText(id) && !arrow::is_floating(id) && !arrow::is_decimal(id))
      ARROW_RETURN_NOT_OK(JsonEncoder::Make(column, name).Value(&cells.encoder_));
    cells.column_ = std::move(column);
    return cells;
  }

  // False for a null, which is not written.
  bool Write(int64_t i, JsonText& out) {
    if (IsNullAt(*column_, i)) return false;
    if (is_number_) {
      WriteNumber(i, out);
      return true;
    }
    const std::string_view text = encoder_ ? AsJson(i) : BytesAt(*column_, i);
    if (!escape_ && MustBeBare(text, delimiter_)) {
      out.Append(text);
    } else {
      WriteQuoted(text, escape_, out);
    }
    return true;
  }

 private:
  void WriteNumber(int64_t i, JsonText& out) {
    if (encoder_) return encoder_->Write(i, out);
    if (column_->type->id() == Type::DOUBLE) {
      const double real = column_->GetValues<double>(1)[i];
      return out.Commit(SpellFloat(real, FloatStyle::kText, out.Reserve(kMaxNumberCharacters)));
    }
    leaf_.clear();
    AppendLeaf(*column_, i, leaf_);
    out.Append(leaf_);
  }

  // Less the quotes around a date or base64.
  std::string_view AsJson(int64_t i) {
    json_.Clear();
    encoder_->Write(i, json_);
    const std::string_view text = json_.view();
    const bool is_json = arrow::is_nested(column_->type->id()) || IsVariant(*column_->type);
    const bool quoted = !is_json && text.starts_with('"');
    return quoted ? text.substr(1, text.size() - 2) : text;
  }

  Data column_;
  std::unique_ptr<JsonEncoder> encoder_;
  bool is_number_ = false, escape_ = false;
  char delimiter_ = ',';
  JsonText json_;
  std::string leaf_;
};

Result<BufferPtr> Encode(const Data& batch, const CsvWriteOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto rows, Convert(batch, DecodedType(batch->type)));
  // Encoders look through whole children, which must therefore be cut to the slice.
  ARROW_ASSIGN_OR_RAISE(rows, Normalize(rows));
  std::vector<Cells> columns;
  for (int i = 0; i < rows->type->num_fields(); ++i) {
    ARROW_ASSIGN_OR_RAISE(
        columns.emplace_back(),
        Cells::Make(SlicedChild(*rows, i), rows->type->field(i)->name(), options));
  }
  JsonText text;
  text.Reserve(2 * ApproximateBytes(*rows));
  for (int64_t row = 0; row < rows->length; ++row) {
    for (Cells& cells : columns) {
      // Readers skip a blank line.
      if (!cells.Write(row, text) && columns.size() == 1) text.Append("\"\"");
      text.Append(&cells == &columns.back() ? '\n' : options.delimiter);
    }
  }
  return text.Finish();
}

}  // namespace

Result<WriterPtr> MakeCsvWriter(const SchemaPtr& schema, SinkPtr sink,
                                const WriteOptions& options) {
  if (schema->num_fields() == 0) {
    return Status::NotImplemented("CSV cannot store rows with no columns; write JSON instead");
  }
  const CsvWriteOptions& csv = options.csv;
  // A schema that cannot be written fails now, even if no row follows.
  ARROW_ASSIGN_OR_RAISE(auto empty, MakeEmpty(RowType(*schema)));
  ARROW_RETURN_NOT_OK(Encode(empty, csv));
  JsonText header;
  if (csv.byte_order_mark) header.Append("\xEF\xBB\xBF");
  for (int i = 0; csv.header && i < schema->num_fields(); ++i) {
    WriteQuoted(schema->field(i)->name(), csv.escape_formulas, header);
    header.Append(i + 1 == schema->num_fields() ? '\n' : csv.delimiter);
  }
  const auto encode = [csv](const Data& rows) { return Encode(rows, csv); };
  return MakeTextWriter({.opening = std::string(header.view()), .encode = encode}, std::move(sink),
                        options);
}

}  // namespace nested_arrow
