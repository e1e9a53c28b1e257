#include "formats/json/encoder.h"
#include "formats/json/json.h"
#include "formats/text/text_writer.h"
#include "nested/cast.h"
#include "nested/layout.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

constexpr std::string_view kArraySeparator = ",\n";

Result<BufferPtr> Encode(const Data& batch, bool as_array) {
  ARROW_ASSIGN_OR_RAISE(auto rows, Convert(batch, DecodedType(batch->type)));
  // Encoders look through whole children, which must therefore be cut to the slice.
  ARROW_ASSIGN_OR_RAISE(rows, Normalize(rows));
  ARROW_ASSIGN_OR_RAISE(auto encoder, JsonEncoder::Make(rows));
  JsonText text;
  text.Reserve(4 * ApproximateBytes(*rows));
  for (int64_t i = 0; i < rows->length; ++i) {
    if (as_array) text.Append(kArraySeparator);
    encoder->Write(i, text);
    if (!as_array) text.Append('\n');
  }
  return text.Finish();
}

}  // namespace

Result<WriterPtr> MakeJsonWriter(const SchemaPtr& schema, SinkPtr sink,
                                 const WriteOptions& options) {
  const bool as_array = options.format == Format::kJson;
  // A schema that cannot be written fails now, even if no row follows.
  ARROW_ASSIGN_OR_RAISE(auto empty, MakeEmpty(RowType(*schema)));
  ARROW_RETURN_NOT_OK(Encode(empty, as_array));
  TextLayout layout{.encode = [as_array](const Data& rows) { return Encode(rows, as_array); }};
  if (as_array) layout = {"[", "\n]\n", /*separator_bytes=*/1, layout.encode};
  return MakeTextWriter(std::move(layout), std::move(sink), options);
}

}  // namespace nested_arrow
