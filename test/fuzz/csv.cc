// Reads the input as CSV in several ways that must agree, and holds the fast scanner and parsers to
// the slow ones. The first byte chooses the options and the second what is compared.
#include "formats/csv/csv.h"

#include <arrow/array/concatenate.h>
#include <arrow/array/validate.h>
#include <arrow/io/memory.h>

#include <cstdio>

#include "base/memory.h"
#include "formats/csv/marks.h"
#include "formats/csv/numbers.h"
#include "formats/csv/spelling.h"
#include "formats/csv/usual_values.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow::csv {
namespace {

void Require(bool holds, const std::string& otherwise) {
  if (holds) return;
  std::fprintf(stderr, "%s\n", otherwise.c_str());
  std::abort();
}

void Require(const Status& status) { Require(status.ok(), status.ToString()); }

// Keep in step with csv-seeds.js.
SchemaPtr GivenSchema() {
  using namespace arrow;
  const auto json = key_value_metadata({"ARROW:extension:name"}, {"arrow.json"});
  return schema({field("i", int8(), false), field("u", uint64()), field("f", float32()),
                 field("r", float64()), field("b", boolean()), field("s", utf8_view()),
                 field("d", decimal128(10, 3)), field("t", timestamp(TimeUnit::NANO, "UTC")),
                 field("day", date64()), field("time", time32(TimeUnit::MILLI)),
                 field("x", binary()), field("l", list(struct_({field("a", int32())}))),
                 field("j", utf8(), json)});
}

void CheckMarks(std::string_view text, const Syntax& syntax, bool is_final, int64_t max_records) {
  const Marks marks = *FindMarks(text, syntax, is_final, max_records);
  if (!is_final && text.ends_with('\r')) text.remove_suffix(1);
  std::vector<bool> fields(text.size()), records(text.size());
  size_t start = 0, flawed = 0;
  int64_t count = 0;
  for (; start < text.size() && count < max_records; ++count) {
    const auto end =
        ScanRecord(text, start, syntax, is_final, [&](size_t at) { fields[at] = true; });
    if (!end) break;
    fields[end->at] = records[end->at] = true;
    flawed += end->flaw != nullptr;
    start = end->at + 1;
  }
  Require(static_cast<size_t>(marks.size) == start && marks.records == count &&
              marks.flawed.size() == flawed && marks.lines == CountLineEnds(text.substr(0, start)),
          "the scanners count differently");
  for (size_t at = 0; at < start; ++at) {
    Require(bit_util::GetBit(marks.field_ends->data(), at) == fields[at] &&
                bit_util::GetBit(marks.record_ends->data(), at) == records[at],
            "the scanners mark differently");
  }
}

void CheckUsualValue(std::string_view text) {
  const auto form = NumberForm::Of(text);
  const bool is_plain = form && !form->has_leading_zero && form->sign != '+';
  if (int64_t integer; ReadUsualInteger(text, integer))
    Require(is_plain && integer == std::stoll(std::string(text)), "a wrong integer");
  if (UsualReal real; ReadUsualReal(text, '.', real)) {
    Require(is_plain && real.value == std::stod(std::string(text)) && real.places == form->places &&
                Number::Of(text, '.')->FitsFloat(),
            "a wrong float");
  }
  if (bool truth; ReadUsualBool(text, truth))
    Require(IsBoolWord(text) && truth == (text.size() == 4), "a wrong boolean");
  if (int32_t days; ReadUsualDate(text, days))
    Require(ParseInstant(text) == Nanos{days} * kNanosPerDay, "a wrong date");
  if (UsualInstant at; ReadUsualInstant(text, at))
    Require(ParseInstant(text) == (Nanos{at.seconds} * 1'000'000 + at.micros) * 1000,
            "a wrong time");
}

void CheckFastPaths(std::string text, uint8_t route) {
  const size_t size = text.append("\n").size();
  text.append(kTextPadding, '\0');
  Syntax syntax;
  if (route & 16) syntax = {.delimiter = '\t', .leniency = Syntax::kAll};
  if (route & 64) syntax = {.escape = '\\', .comment = "#"};
  if (route & 128) syntax.quote = route & 8 ? '\'' : Syntax::kNoQuote;
  CheckMarks({text.data(), size}, syntax, true, route & 32 ? 3 : kMaxInt64);
  CheckMarks({text.data(), size - 1}, syntax, false, kMaxInt64);
  for (size_t start = 0, end; start < size; start = end + 1) {
    end = text.find_first_of(",;\t\n", start);
    if (end > start) CheckUsualValue({&text[start], end - start});
  }
}

// As one array of rows.
Result<std::shared_ptr<arrow::Array>> ReadAll(const InputPtr& input, const ReadOptions& options) {
  ARROW_ASSIGN_OR_RAISE(auto source, OpenCsv(input, options));
  const TypePtr type = RowType(*source->schema());
  ARROW_RETURN_NOT_OK(CheckReadable(*type));
  for (arrow::ArrayVector all{*arrow::MakeEmptyArray(type)};;) {
    ARROW_ASSIGN_OR_RAISE(auto task, source->Next());
    if (!task) return arrow::Concatenate(all);
    const auto batches = Catching(task);
    ARROW_RETURN_NOT_OK(source->Settle(batches.status()));
    for (const auto& batch : *batches) {
      Require(arrow::internal::ValidateArrayFull(*batch));
      all.push_back(arrow::MakeArray(batch));
    }
  }
}

InputPtr InPieces(BufferPtr rest) {
  return StreamInput("the pieces", [rest]() mutable -> Result<BufferPtr> {
    if (rest->size() == 0) return nullptr;
    const int64_t size = rest->size() / 4 + 1;
    return arrow::SliceBuffer(std::exchange(rest, arrow::SliceBuffer(rest, size)), 0, size);
  });
}

void CheckWrittenAgain(const arrow::Array& rows) {
  const auto sink = *arrow::io::BufferOutputStream::Create();
  const SchemaPtr schema = arrow::schema(rows.type()->fields());
  const auto writer =
      MakeCsvWriter(schema, sink, {.format = Format::kCsv, .csv = {.escape_formulas = false}});
  if (!writer.ok()) return;
  Require((*writer)->Write(rows.data()));
  Require((*writer)->Finish());
  const auto again = ReadAll(
      BytesInput(*sink->Finish()),
      {.schema = schema,
       .csv = {.delimiter = ',', .has_header = true, .skip_lines = 0, .keep_totals = true}});
  Require(again.status());
  Require((*again)->length() == rows.length(), "rows were lost");
}

void Exercise(uint8_t flags, uint8_t route, const BufferPtr& bytes) {
  CheckFastPaths(bytes->ToString(), route);
  const InputPtr input = BytesInput(bytes);
  ARROW_UNUSED(IsCsv(*input, std::string_view(*bytes).substr(0, 4), {}));

  ReadOptions options;
  options.limits = {.max_record_bytes = 2000, .max_allocation_bytes = 64 << 20};
  if (flags & 1) options.text.on_bad_line = [](const BadLine&) { return Status::OK(); };
  if (flags & 2) options.schema = GivenSchema();
  if (flags & 4) options.csv.has_header = false;
  if (flags & 8) options.csv.null_values = {"NA", "-1"};
  if (flags & 16) options.csv.decimal_mark = ',';
  if (flags & 32) options.csv.date_format = "%d/%m/%Y";
  if (flags & 64) options.csv.skip_lines = 1;
  if (flags & 128) options.text.encoding = "windows-1252";
  const auto rows = ReadAll(input, options);

  ReadOptions other = options;
  if (route & 1) {
    other.may_guess_schema = true;
    const auto guessed = ReadAll(input, other);
    const auto same = arrow::EqualOptions().nans_equal(true);
    Require(!guessed.ok() || (rows.ok() && (*guessed)->Equals(*rows, same)),
            "a wrong guess passed");
  } else if (route & 2) {
    other.text.head_rows = 2;
    ARROW_UNUSED(ReadAll(InPieces(bytes), other));
  } else if (route & 4 && rows.ok()) {
    int64_t total = 0;
    for (const Share share : {Share{0, 0.4}, Share{0.4, 1}}) {
      other.share = share;
      const auto part = ReadAll(input, other);
      Require(part.status());
      total += (*part)->length();
    }
    Require(total == (*rows)->length(), "the shards do not add up");
  } else if (rows.ok()) {
    CheckWrittenAgain(**rows);
  }
}

}  // namespace
}  // namespace nested_arrow::csv

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  if (size < 2) return 0;
  nested_arrow::csv::Exercise(bytes[0], bytes[1], *nested_arrow::CopyToBuffer(bytes + 2, size - 2));
  return 0;
}
