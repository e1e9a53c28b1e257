// All that is known of each format. lib/query/formats.ts takes its facts from here too.
#pragma once

#include "formats/writer.h"

namespace nested_arrow {

// What a format's reader spares itself when asked.
struct Pushdown {
  // The bytes of the fields that are not needed.
  bool fields = false;
  // The bytes of the rows before a slice.
  bool rows = false;
  // All but metadata, for a count.
  bool count = false;
};

struct FormatInfo {
  Format id;
  std::string_view name;
  // Completes "it holds ...". Formats that share one reader have the same.
  std::string_view content;
  // The first is given to new files.
  std::vector<std::string_view> extensions;
  // The first four bytes of its files, if they are always the same.
  std::string_view magic;
  std::vector<std::string_view> compressions;
  // Whether compression wraps the whole file, which then has a second extension.
  bool is_text = false;
  Pushdown pushdown;

  // Each tells whether an input that lacks `magic` holds this format, and may be null. The first
  // goes by its end. The second has its first four bytes, and may look further.
  Result<bool> (*detect_by_end)(Input&) = nullptr;
  Result<bool> (*detect)(Input&, std::string_view head, const ReadOptions&) = nullptr;

  Result<SourcePtr> (*open)(const InputPtr&, const ReadOptions&) = nullptr;
  // Null if the format cannot be written as one file.
  Result<WriterPtr> (*make_writer)(const SchemaPtr&, SinkPtr, const WriteOptions&) = nullptr;

  bool is_writable() const { return make_writer || id == Format::kLance; }
};

std::span<const FormatInfo> AllFormats();
const FormatInfo& InfoOf(Format format);
Result<Format> FormatNamed(std::string_view name);

// From the content, by asking each format in turn.
Result<Format> DetectFormat(Input& input, const ReadOptions& options = {});

// These give the first format that fits, or null.
const FormatInfo* FormatWithMagic(std::string_view head);
// The same, less Lance: only its end marks a Lance file, which may start with any bytes.
const FormatInfo* FormatStartingWith(std::string_view head);
const FormatInfo* FormatWithExtension(std::string_view path);

// The second extension of a text file that is compressed as a whole. The first of each compression
// is given to new files.
struct Wrapper {
  std::string_view extension;
  std::string_view compression;
};
inline constexpr Wrapper kWrappers[] = {{".gz", "gzip"}, {".zst", "zstd"}, {".zstd", "zstd"}};

// Whether new files of some format get this ending, such as ".csv.gz".
bool IsGivenEnding(std::string_view ending);

}  // namespace nested_arrow
