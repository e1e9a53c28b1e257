#include "formats/ipc/schema.h"

#include <arrow/ipc/reader.h>

#include "formats/ipc/flatbuffer.h"
#include "nested/unreadable.h"
#include "values/types.h"

namespace nested_arrow::ipc {
namespace {

int64_t Columns(const Flatbuffer& message) {
  return message.Child(message.Child(message.root(), slot::message::kHeader),
                       slot::schema::kFields);
}

bool HasDeeper(const Flatbuffer& message, int64_t fields, int64_t depth, int64_t& visits_left) {
  for (int64_t i = 0; i < message.Count(fields) && visits_left-- > 0; ++i) {
    const int64_t children = message.Child(message.TableAt(fields, i), slot::field::kChildren);
    if (depth == 0 || HasDeeper(message, children, depth - 1, visits_left)) return true;
  }
  return false;
}

// For each field, children first, where the width of its 128-bit integers is, or 0. Polars writes
// those, though Arrow has none.
void FindWideIntegers(const Flatbuffer& message, int64_t fields, std::vector<int64_t>& places) {
  for (int64_t i = 0; i < message.Count(fields); ++i) {
    const int64_t field = message.TableAt(fields, i);
    FindWideIntegers(message, message.Child(field, slot::field::kChildren), places);
    const bool is_integer = message.Value<uint8_t>(field, slot::field::kTypeKind) == kIntegerKind;
    const int64_t width =
        message.Place(message.Child(field, slot::field::kType), slot::integer::kBitWidth);
    places.push_back(is_integer && message.At<int32_t>(width) == 128 ? width : 0);
  }
}

}  // namespace

Status CheckSchemaDepth(std::string_view bytes) {
  constexpr int64_t kVerifiedDepth = 120;
  const Flatbuffer message(bytes);
  int64_t visits_left = 1 << 20;
  if (!HasDeeper(message, Columns(message), kVerifiedDepth, visits_left)) return Status::OK();
  return Status::CapacityError("the schema nests deeper than ", kVerifiedDepth,
                               ", which is all that Arrow IPC readers admit");
}

Status StoredSchema::Parse(const BufferPtr& given, const Limits& limits) {
  // Only once it is verified is a walk of every field sure to end.
  auto verified = arrow::ipc::Message::Open(given, nullptr);
  if (!verified.ok()) return CheckSchemaDepth(std::string_view(*given)) & verified.status();
  if ((*verified)->type() != arrow::ipc::MessageType::SCHEMA || !(*verified)->header())
    return Status::Invalid("its first message is not a schema");

  const Flatbuffer bytes{std::string_view(*given)};
  std::vector<int64_t> wide;
  FindWideIntegers(bytes, Columns(bytes), wide);
  ARROW_ASSIGN_OR_RAISE(message, CopyToBuffer(given->data(), given->size()));
  for (const int64_t place : wide) {
    if (place) message->mutable_data()[place] = 64;
  }
  ARROW_ASSIGN_OR_RAISE(auto opened, arrow::ipc::Message::Open(message, nullptr));
  ARROW_ASSIGN_OR_RAISE(auto schema, arrow::ipc::ReadSchema(*opened, &dictionaries));
  ARROW_ASSIGN_OR_RAISE(schema, AdmitSchema(*schema, limits));
  metadata = schema->metadata();
  layout = RowType(*schema);

  size_t next = 0;
  const auto mark = [&](const FieldPtr& field, const std::string& path) -> Result<FieldPtr> {
    if (!wide.at(next++)) return field;
    return field->WithType(Unreadable(Status::NotImplemented(
        DescribePath(path), " holds 128-bit integers, which Arrow does not define; select the ",
        "other fields, or cast it to a decimal where it is written")));
  };
  return RewriteFields(layout, mark).Value(&type);
}

}  // namespace nested_arrow::ipc
