// Reads the input as JSON, writes the rows back as JSON and CSV, and reads that JSON again. The
// first byte chooses the options and the second a schema, a shard and how the bytes arrive.
#include "formats/json/json.h"

#include <arrow/array/validate.h>
#include <arrow/io/memory.h>

#include <cstdio>

#include "base/memory.h"
#include "formats/csv/csv.h"
#include "nested/layout.h"
#include "nested/unreadable.h"

namespace nested_arrow {
namespace {

// Keep in step with json-seeds.js.
SchemaPtr GivenSchema() {
  using namespace arrow;
  const auto json = key_value_metadata({"ARROW:extension:name"}, {"arrow.json"});
  return schema({field("i", int8()),
                 field("u", uint64()),
                 field("f", float32()),
                 field("h", float16()),
                 field("b", boolean()),
                 field("s", utf8_view()),
                 field("d", decimal128(10, 3)),
                 field("D", decimal256(76, 0)),
                 field("t", timestamp(TimeUnit::NANO, "UTC")),
                 field("T", timestamp(TimeUnit::SECOND)),
                 field("day", date32()),
                 field("Day", date64()),
                 field("time", time64(TimeUnit::MICRO)),
                 field("span", month_day_nano_interval()),
                 field("x", binary()),
                 field("X", fixed_size_binary(2)),
                 field("e", dictionary(int8(), utf8())),
                 field("l", fixed_size_list(float64(), 2)),
                 field("m", map(int32(), list(utf8()))),
                 field("o", struct_({field("r", int64(), false)})),
                 field("j", utf8(), json)});
}

void Require(const Status& status) {
  if (status.ok()) return;
  std::fprintf(stderr, "%s\n", status.ToString().c_str());
  std::abort();
}

Result<DataVector> ReadAll(const InputPtr& input, const ReadOptions& options, SchemaPtr& schema) {
  ARROW_ASSIGN_OR_RAISE(auto source, OpenJson(input, options));
  schema = source->schema();
  ARROW_RETURN_NOT_OK(CheckReadable(*RowType(*schema)));
  for (DataVector all;;) {
    ARROW_ASSIGN_OR_RAISE(auto task, source->Next());
    if (!task) return all;
    const auto batches = Catching(task);
    ARROW_RETURN_NOT_OK(source->Settle(batches.status()));
    for (const auto& batch : *batches) {
      Require(arrow::internal::ValidateArrayFull(*all.emplace_back(batch)));
    }
  }
}

Result<BufferPtr> WriteAll(const DataVector& batches, const SchemaPtr& schema, Format format) {
  ARROW_ASSIGN_OR_RAISE(auto sink, arrow::io::BufferOutputStream::Create());
  const auto make = format == Format::kCsv ? MakeCsvWriter : MakeJsonWriter;
  ARROW_ASSIGN_OR_RAISE(auto writer, make(schema, sink, {.format = format}));
  for (const auto& batch : batches) ARROW_RETURN_NOT_OK(writer->Write(batch));
  ARROW_RETURN_NOT_OK(writer->Finish());
  return sink->Finish();
}

InputPtr InPieces(BufferPtr rest) {
  return StreamInput("the pieces", [rest]() mutable -> Result<BufferPtr> {
    if (rest->size() == 0) return nullptr;
    const int64_t size = rest->size() / 4 + 1;
    return arrow::SliceBuffer(std::exchange(rest, arrow::SliceBuffer(rest, size)), 0, size);
  });
}

int64_t CountRows(const DataVector& batches) {
  int64_t rows = 0;
  for (const auto& batch : batches) rows += batch->length;
  return rows;
}

void Exercise(uint8_t flags, uint8_t route, const BufferPtr& bytes) {
  ReadOptions options;
  options.limits = {.max_record_bytes = 1 << 20, .max_allocation_bytes = 64 << 20};
  options.json.conflicts_as_text = flags & 1;
  if (flags & 2) options.text.on_bad_line = [](const BadLine&) { return Status::OK(); };
  if (flags & 4) options.json.map_threshold = 2;
  if (flags & 8) options.text.encoding = "windows-1252";
  if (flags & 16) options.unknown_fields = UnknownFields::kIgnore;
  options.json.infer_dates = flags & 128;
  if (route & 16) options.json.record_path = Path{{"a.b"}, /*dotted=*/true};
  if (route & 1) options.schema = GivenSchema();
  if (route & 2) options.share = {0.3, 0.8};
  if (route & 4) {
    options.text.head_rows = 2;
  }

  SchemaPtr schema;
  const auto batches = ReadAll(route & 8 ? InPieces(bytes) : BytesInput(bytes), options, schema);
  if (!batches.ok()) return;
  if (flags & 32) ARROW_UNUSED(WriteAll(*batches, schema, Format::kCsv));
  const auto text = WriteAll(*batches, schema, flags & 64 ? Format::kJson : Format::kNdjson);
  Require(text.status());

  // What was written must be JSON that its own schema reads.
  ReadOptions again;
  again.schema = schema;
  const auto reread = ReadAll(BytesInput(*text), again, schema);
  Require(reread.status());
  if (CountRows(*reread) != CountRows(*batches)) Require(Status::Invalid("rows were lost"));
}

}  // namespace
}  // namespace nested_arrow

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
  if (size < 2) return 0;
  nested_arrow::Exercise(bytes[0], bytes[1], *nested_arrow::CopyToBuffer(bytes + 2, size - 2));
  return 0;
}
