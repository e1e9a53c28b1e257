#include "formats/lance/container/manifest.h"

#include <charconv>
#include <chrono>
#include <filesystem>

#include "base/text.h"
#include "formats/lance/container/file.h"
#include "formats/lance/container/tags.h"

namespace nested_arrow::lance {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kExtension = ".manifest";
// Names of this many digits count down, so that the latest is listed first.
constexpr size_t kDescendingDigits = 20;
// The position of the message, a version and the magic.
constexpr size_t kTrailerBytes = 16;

// Bits 0 to 5 are deletion files, stable row ids, the 2.x mark, a table configuration, other base
// paths (refused where one is used) and inline transactions. Bit 8 is files of several versions.
// The rest concern only indices (7, 9, 10, 13), row ids (11) and blobs (14), none of which are
// read.
constexpr uint64_t kKnownReaderFlags = 0b110'1111'1011'1111;

std::optional<uint64_t> VersionOfName(std::string_view name) {
  if (!name.ends_with(kExtension)) return std::nullopt;
  name.remove_suffix(kExtension.size());
  uint64_t number;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  if (error != std::errc() || end != name.data() + name.size()) return std::nullopt;
  return name.size() == kDescendingDigits ? ~number : number;
}

Status OtherBasePath() {
  return Unsupported("a dataset with files under another base path, such as a shallow clone,");
}

Result<DataFileInfo> ParseDataFile(const Message& message) {
  if (message.Has(tag::data_file::kBaseId)) return OtherBasePath();
  const std::string name = message.Text(tag::data_file::kPath);
  const fs::path path(name);
  if (name.find('\0') != name.npos || path.is_absolute() ||
      std::find(path.begin(), path.end(), "..") != path.end()) {
    return Damaged("the data file ", Quoted(name), " is outside the dataset");
  }
  DataFileInfo file{std::string(kDataFolder) + name};
  // A file of format 2 tells its own version, and only if one of its columns is needed.
  const uint64_t major = message.Word(tag::data_file::kMajor);
  if (major != 2) ARROW_RETURN_NOT_OK(ParseVersion(major, message.Word(tag::data_file::kMinor)));
  const auto ids = message.Words(tag::data_file::kFieldIds);
  const auto columns = message.Words(tag::data_file::kColumns);
  if (ids.size() != columns.size())
    return Damaged("a data file's fields and columns do not pair up");
  for (size_t i = 0; i < ids.size(); ++i) {
    // A negative number marks a field that was replaced, or has no column of its own.
    const int32_t id = ids[i], column = columns[i];
    if (id >= 0 && column >= 0) file.columns.emplace_back(id, column);
  }
  return file;
}

Result<FragmentInfo> ParseFragment(const Message& message) {
  FragmentInfo fragment{.physical_rows = message.Count(tag::fragment::kPhysicalRows)};
  if (fragment.physical_rows > kMaxFragmentRows) {
    return Status::CapacityError("a fragment declares ", fragment.physical_rows,
                                 " rows, over Lance's limit of ", kMaxFragmentRows);
  }
  for (const Bytes bytes : message.Repeated(tag::fragment::kFiles)) {
    ARROW_ASSIGN_OR_RAISE(fragment.files.emplace_back(), ParseDataFile(Message(bytes)));
  }
  if (!message.Has(tag::fragment::kDeletions)) return fragment;
  const Message deletions = message.Child(tag::fragment::kDeletions);
  if (deletions.Has(tag::deletions::kBaseId)) return OtherBasePath();
  const uint64_t type = deletions.Word(tag::deletions::kType);
  if (type > 1) return Unsupported("deletion file type ", type);
  fragment.deletions = {"_deletions/" + std::to_string(message.Word(tag::fragment::kId)) + "-" +
                            std::to_string(deletions.Word(tag::deletions::kReadVersion)) + "-" +
                            std::to_string(deletions.Word(tag::deletions::kId)) +
                            (type == 1 ? ".bin" : ".arrow"),
                        type == 1, deletions.Count(tag::deletions::kNumRows)};
  if (fragment.deletions->rows > fragment.physical_rows) {
    return Damaged("a fragment has more deletions than rows");
  }
  return fragment;
}

MessageWriter SerializeDataFile(const DataFileInfo& file, Version version) {
  std::vector<uint64_t> ids, columns;
  for (const auto& [id, column] : file.columns) {
    ids.push_back(id);
    columns.push_back(column);
  }
  return MessageWriter()
      .Text(tag::data_file::kPath, file.path.substr(kDataFolder.size()))
      .Words(tag::data_file::kFieldIds, ids)
      .Words(tag::data_file::kColumns, columns)
      .Word(tag::data_file::kMajor, 2)
      .Word(tag::data_file::kMinor, static_cast<int>(version))
      .Word(tag::data_file::kBytes, file.bytes);
}

MessageWriter NamedVersion(std::string_view name, std::string_view version) {
  return MessageWriter()
      .Text(tag::named_version::kName, name)
      .Text(tag::named_version::kVersion, version);
}

MessageWriter Now() {
  constexpr int64_t kBillion = 1'000'000'000;
  const int64_t now =
      std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
  return MessageWriter()
      .Word(tag::timestamp::kSeconds, now / kBillion)
      .Word(tag::timestamp::kNanoseconds, now % kBillion);
}

}  // namespace

Result<std::optional<ManifestFile>> FindLatestManifest(const Place& folder) {
  ARROW_ASSIGN_OR_RAISE(const auto entries, (folder / kVersionsFolder).List());
  std::optional<ManifestFile> latest;
  for (const Entry& entry : entries) {
    const auto version = VersionOfName(entry.name);
    if (!version || (latest && *version < latest->version)) continue;
    latest = {entry, *version};
    latest->entry.name.insert(0, kVersionsFolder);
  }
  return latest;
}

Result<Manifest> ParseManifest(Bytes file, const Limits& limits) {
  if (file.size() < kTrailerBytes + 4 || !std::ranges::equal(file.last(4), View(kMagic))) {
    return Damaged("the manifest is truncated");
  }
  const uint64_t end = file.size() - kTrailerBytes;
  const uint64_t position = LoadUnaligned<uint64_t>(file.data() + end);
  if (position > end - 4 || LoadUnaligned<uint32_t>(file.data() + position) > end - 4 - position) {
    return Damaged("the manifest's content lies outside it");
  }
  return Parsing("the manifest", [&]() -> Result<Manifest> {
    const Message message(
        file.subspan(position + 4, LoadUnaligned<uint32_t>(file.data() + position)));
    if (const uint64_t unknown = message.Word(tag::manifest::kReaderFlags) & ~kKnownReaderFlags) {
      return Unsupported("the dataset's reader feature flag ", unknown & -unknown);
    }
    Manifest manifest{.metadata = ParseSchemaMetadata(message)};
    ARROW_ASSIGN_OR_RAISE(manifest.root, ParseFields(message, limits));
    for (const Bytes bytes : message.Repeated(tag::manifest::kFragments)) {
      ARROW_ASSIGN_OR_RAISE(manifest.fragments.emplace_back(), ParseFragment(Message(bytes)));
    }
    return manifest;
  });
}

std::string ManifestPath(uint64_t version) {
  return std::string(kVersionsFolder) + std::to_string(~version) + std::string(kExtension);
}

std::string SerializeManifest(const Manifest& manifest, Version format, uint64_t version) {
  MessageWriter message = SerializeSchema(manifest.root, manifest.metadata);
  for (size_t id = 0; id < manifest.fragments.size(); ++id) {
    MessageWriter fragment;
    fragment.Word(tag::fragment::kId, id);
    for (const auto& file : manifest.fragments[id].files) {
      fragment.Child(tag::fragment::kFiles, SerializeDataFile(file, format));
    }
    fragment.Word(tag::fragment::kPhysicalRows, manifest.fragments[id].physical_rows);
    message.Child(tag::manifest::kFragments, fragment);
  }
  if (!manifest.fragments.empty()) {
    message.PresentWord(tag::manifest::kMaxFragmentId, manifest.fragments.size() - 1);
  }
  // Lance recounts the rows of a dataset whose writer is not named.
  message.Word(tag::manifest::kVersion, version)
      .Child(tag::manifest::kTimestamp, Now())
      .Child(tag::manifest::kWriter, NamedVersion("nested-arrow", "1.0.0"))
      .Child(tag::manifest::kDataFormat, NamedVersion("lance", VersionName(format)));

  std::string file;
  AppendWord(file, 32, message.bytes().size());
  file += message.bytes();
  AppendWord(file, 64, 0);
  AppendWord(file, 16, 0);
  AppendWord(file, 16, 2);
  return file.append(kMagic);
}

}  // namespace nested_arrow::lance
