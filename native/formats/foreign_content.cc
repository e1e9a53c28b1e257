#include "formats/foreign_content.h"

#include <arrow/util/string.h>

#include "base/memory.h"
#include "formats/registry.h"
#include "formats/text/decoding.h"

namespace nested_arrow {
namespace {

struct Signature {
  std::string_view start;
  const char* kind;
  const char* way_out;
};

constexpr const char* kConvert = "convert it to Parquet with another tool";
constexpr const char* kUnpack = "unpack it first";

constexpr Signature kForeign[] = {
    {"FEA1", "a Feather version 1 file", "write it again as version 2, which is Arrow"},
    {"ORC", "an ORC file", kConvert},
    {"PK\x03\x04", "a zip archive", kUnpack},
    {"BZh", "compressed with bzip2", kUnpack},
    {"\xFD\x37zX", "compressed with xz", kUnpack},
    {"\x04\x22\x4D\x18", "compressed with LZ4", kUnpack},
};

std::string LowerFileName(const Input& input) {
  return arrow::internal::AsciiToLower(input.name().substr(input.name().rfind('/') + 1));
}

Result<BufferPtr> InnerHead(Input& input) {
  ARROW_ASSIGN_OR_RAISE(auto text, OpenText(input, Pool(), "", {}, TextUse::kDetection));
  return text.stream->Read(4);
}

}  // namespace

Status CheckNotCompressedWhole(Input& input, std::string_view head) {
  // Looking inside costs time, and on a stream may mean a wait.
  if (!IsWrappedText(head) || !input.seekable() || LowerFileName(input).find("json") != head.npos)
    return Status::OK();
  const auto inner = InnerHead(input);
  if (!inner.ok()) return Status::OK();  // The JSON reader says what is wrong, and where.
  const FormatInfo* format = FormatWithMagic(std::string_view(**inner));
  if (!format) return Status::OK();
  const std::string_view content = format->content;
  const std::string kind =
      content.starts_with("an ") ? std::string(content) : "a " + std::string(content) + " file";
  return Status::Invalid("it is ", kind, " that was compressed as a whole; ", kUnpack);
}

Status UnknownContent(std::string_view head) {
  if (head.empty()) return Status::Invalid("it is empty");
  if (head == "PARE") return Status::NotImplemented("encrypted Parquet is not supported");
  for (const auto& [start, kind, way_out] : kForeign) {
    if (head.starts_with(start)) return Status::Invalid("it is ", kind, "; ", way_out);
  }
  return Status::Invalid(
      "its content is not Parquet, Arrow, Avro, JSON or Lance, nor plainly CSV; if it is UTF-16 "
      "text, name its encoding");
}

}  // namespace nested_arrow
