#include "formats/registry.h"

#include <arrow/util/string.h>

#include "formats/csv/csv.h"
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
       .open = OpenOnce<OpenParquet>,
       .make_writer = MakeParquetWriter},
      {.id = Format::kArrow,
       .name = "arrow",
       .content = "an Arrow file",
       .extensions = {".arrow", ".feather", ".ipc"},
       .magic = "ARRO",
       .compressions = of_arrow,
       .pushdown = kAll,
       .open = OpenOnce<OpenIpcFile>,
       .make_writer = MakeIpcWriter},
      {.id = Format::kArrowStream,
       .name = "arrow-stream",
       .content = "an Arrow stream",
       .extensions = {".arrows"},
       .magic = "\xFF\xFF\xFF\xFF",
       .compressions = of_arrow,
       .open = OpenOnce<OpenIpcStream>,
       .make_writer = MakeIpcWriter},
      {.id = Format::kNdjson,
       .name = "ndjson",
       .content = "JSON",
       .extensions = {".ndjson", ".jsonl"},
       .compressions = of_text,
       .is_text = true,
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
      {.id = Format::kCsv,
       .name = "csv",
       .content = "CSV",
       .extensions = {".csv", ".tsv"},
       .compressions = of_text,
       .is_text = true,
       .open = OpenCsv,
       .make_writer = MakeCsvWriter},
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
       .open = OpenOnce<OpenLanceFile>,
       .make_writer = MakeLanceWriter},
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

const FormatInfo* FormatWithMagic(std::string_view head) {
  return FindFormat(
      [&](const FormatInfo& format) { return !head.empty() && format.magic == head; });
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
  return ending == ".tsv" ||
         FindFormat([&](const FormatInfo& format) { return format.extensions[0] == ending; });
}

}  // namespace nested_arrow
