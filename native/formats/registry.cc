#include "formats/registry.h"

#include <arrow/util/string.h>

#include "base/memory.h"
#include "formats/avro/avro.h"
#include "formats/csv/csv.h"
#include "formats/foreign_content.h"
#include "formats/ipc/ipc.h"
#include "formats/json/json.h"
#include "formats/lance/lance.h"
#include "formats/parquet/parquet.h"

namespace nested_arrow {
namespace {

template <auto kOpen>
Result<SourcePtr> OpenOnce(const InputPtr& input, const ReadOptions& options) {
  return kOpen(*input, options);
}

// The end of a remote file came with its size, whereas its start would cost a round trip. Before
// the magic is the footer's length, whose high byte no text holds.
Result<bool> RemoteFileEndsWith(Input& input, std::string_view magic) {
  ARROW_ASSIGN_OR_RAISE(const ByteSourcePtr source, input.Open());
  std::string end(magic.size() + 1, ' ');
  if (!source->remote() || source->size() < std::ssize(end)) return false;
  ARROW_RETURN_NOT_OK(source->Read({source->size() - std::ssize(end), source->size()},
                                   reinterpret_cast<uint8_t*>(end.data())));
  return end[0] == 0 && end.ends_with(magic);
}

// CSV comes before JSON, which takes any compressed text that is left.
std::vector<FormatInfo> DescribeFormats() {
  constexpr Pushdown kAll{.fields = true, .rows = true, .count = true};
  const std::vector<std::string_view> of_arrow{"none", "lz4", "zstd"};
  const std::vector<std::string_view> of_text{"none", "gzip", "zstd"};
  return {
      {.id = Format::kParquet,
       .name = "parquet",
       .content = "Parquet",
       .extensions = {".parquet", ".parq", ".pq"},
       .magic = "PAR1",
       .compressions = {"none", "snappy", "gzip", "brotli", "zstd", "lz4"},
       .pushdown = kAll,
       .detect_by_end = [](Input& input) { return RemoteFileEndsWith(input, "PAR1"); },
       .open = OpenOnce<OpenParquet>,
       .make_writer = MakeParquetWriter},
      {.id = Format::kArrow,
       .name = "arrow",
       .content = "an Arrow file",
       .extensions = {".arrow", ".feather", ".ipc"},
       .magic = "ARRO",
       .compressions = of_arrow,
       .pushdown = kAll,
       .detect_by_end = [](Input& input) { return RemoteFileEndsWith(input, "ARROW1"); },
       .open = OpenOnce<OpenIpcFile>,
       .make_writer = MakeIpcWriter},
      {.id = Format::kArrowStream,
       .name = "arrow-stream",
       .content = "an Arrow stream",
       .extensions = {".arrows"},
       .magic = "\xFF\xFF\xFF\xFF",
       .compressions = of_arrow,
       .detect = IsOldIpcStream,
       .open = OpenOnce<OpenIpcStream>,
       .make_writer = MakeIpcWriter},
      {.id = Format::kCsv,
       .name = "csv",
       .content = "CSV",
       .extensions = {".csv", ".tsv"},
       .compressions = of_text,
       .is_text = true,
       .detect = IsCsv,
       .open = OpenCsv,
       .make_writer = MakeCsvWriter},
      {.id = Format::kNdjson,
       .name = "ndjson",
       .content = "JSON",
       .extensions = {".ndjson", ".jsonl"},
       .compressions = of_text,
       .is_text = true,
       .detect = IsJson,
       .open = OpenJson,
       .make_writer = MakeJsonWriter},
      {.id = Format::kJson,
       .name = "json",
       .content = "JSON",
       .extensions = {".json"},
       .compressions = of_text,
       .is_text = true,
       .open = OpenJson,
       .make_writer = MakeJsonWriter},
      // A dataset, which is a folder. Under this name a lone file is read too.
      {.id = Format::kLance,
       .name = "lance",
       .content = "Lance",
       .extensions = {".lance"},
       .compressions = {"none"},
       .pushdown = kAll,
       .open = OpenOnce<OpenLanceFile>},
      {.id = Format::kLanceFile,
       .name = "lance-file",
       .content = "Lance",
       .extensions = {".lance"},
       .magic = "LANC",
       .compressions = {"none"},
       .pushdown = kAll,
       .detect_by_end = IsLanceFile,
       .open = OpenOnce<OpenLanceFile>,
       .make_writer = MakeLanceWriter},
      {.id = Format::kAvro,
       .name = "avro",
       .content = "an Avro file",
       .extensions = {".avro"},
       .magic = kAvroMagic,
       .open = OpenOnce<OpenAvro>},
  };
}

const FormatInfo* FindFormat(const std::function<bool(const FormatInfo&)>& fits) {
  for (const FormatInfo& format : AllFormats()) {
    if (fits(format)) return &format;
  }
  return nullptr;
}

}  // namespace

std::span<const FormatInfo> AllFormats() {
  // Never destroyed, since threads may outlive the statics.
  static const auto* formats = new std::vector(DescribeFormats());
  return *formats;
}

const FormatInfo& InfoOf(Format id) {
  return *FindFormat([&](const FormatInfo& format) { return format.id == id; });
}

Result<Format> FormatNamed(std::string_view name) {
  const auto* found = FindFormat([&](const FormatInfo& format) { return format.name == name; });
  if (!found) return Status::Invalid("there is no format named ", name);
  return found->id;
}

Result<Format> DetectFormat(Input& input, const ReadOptions& options) {
  const auto by_end = [&]() -> Result<const FormatInfo*> {
    for (const FormatInfo& format : AllFormats()) {
      ARROW_ASSIGN_OR_RAISE(const bool fits,
                            format.detect_by_end ? format.detect_by_end(input) : false);
      if (fits) return &format;
    }
    return nullptr;
  };
  ARROW_ASSIGN_OR_RAISE(const FormatInfo* found, input.seekable() ? by_end() : nullptr);
  if (found) return found->id;

  ARROW_ASSIGN_OR_RAISE(auto stream, input.OpenStream(Pool(), {}));
  ARROW_ASSIGN_OR_RAISE(const auto bytes, stream->Read(4));
  stream = nullptr;
  const std::string_view head(*bytes);
  for (const FormatInfo& format : AllFormats()) {
    ARROW_ASSIGN_OR_RAISE(const bool fits,
                          format.detect ? format.detect(input, head, options) : false);
    if (fits) return format.id;
  }
  found = FormatStartingWith(head);
  if (found) return found->id;
  // To see the end of a stream means to wait for all of it, so that is tried last.
  ARROW_ASSIGN_OR_RAISE(found, input.seekable() ? nullptr : by_end());
  return found ? Result<Format>(found->id) : UnknownContent(head);
}

const FormatInfo* FormatWithMagic(std::string_view head) {
  return FindFormat(
      [&](const FormatInfo& format) { return !head.empty() && format.magic == head; });
}

const FormatInfo* FormatStartingWith(std::string_view head) {
  const FormatInfo* found = FormatWithMagic(head);
  return found && found->id != Format::kLanceFile ? found : nullptr;
}

const FormatInfo* FormatWithExtension(std::string_view path) {
  const std::string lower = arrow::internal::AsciiToLower(path);
  return FindFormat([&](const FormatInfo& format) {
    return std::ranges::any_of(format.extensions, [&](auto end) { return lower.ends_with(end); });
  });
}

bool IsGivenEnding(std::string_view ending) {
  for (const Wrapper& wrapper : kWrappers) {
    const auto* given = std::ranges::find(kWrappers, wrapper.compression, &Wrapper::compression);
    if (!ending.ends_with(given->extension)) continue;
    ending.remove_suffix(given->extension.size());
    break;
  }
  return ending == ".tsv" || FindFormat([&](const FormatInfo& format) {
           return format.is_writable() && format.extensions[0] == ending;
         });
}

}  // namespace nested_arrow
