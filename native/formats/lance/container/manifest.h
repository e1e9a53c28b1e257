// A dataset is a folder of data files and deletion files. A manifest lists those of one version.
#pragma once

#include "formats/lance/container/fields.h"

namespace nested_arrow::lance {

struct DataFileInfo {
  std::string path;                                  // From the dataset's folder.
  std::vector<std::pair<int32_t, int32_t>> columns;  // A field's id and its column.
  int64_t bytes = 0;
};

struct DeletionFileInfo {
  std::string path;
  bool is_bitmap;
  int64_t rows;  // Zero if the manifest does not say.
};

// Some rows of a dataset, whose columns may be spread over several files.
struct FragmentInfo {
  std::vector<DataFileInfo> files;
  int64_t physical_rows;
  std::optional<DeletionFileInfo> deletions;
};

struct Manifest {
  FieldNode root;
  Metadata metadata;
  std::vector<FragmentInfo> fragments;
};

constexpr std::string_view kDataFolder = "data/", kVersionsFolder = "_versions/";

// Fragments address their rows with 32 bits.
constexpr int64_t kMaxFragmentRows = int64_t{1} << 32;

struct ManifestFile {
  // Named by its path from the dataset's folder.
  Entry entry;
  uint64_t version;
};
// Nothing if there is none.
Result<std::optional<ManifestFile>> FindLatestManifest(const Place& folder);

Result<Manifest> ParseManifest(Bytes file, const Limits& limits);

// The file, and its path, for a version of a dataset without deletions.
std::string SerializeManifest(const Manifest& manifest, Version format, uint64_t version);
std::string ManifestPath(uint64_t version);

// The deleted rows of a fragment, from an Arrow file or a Roaring bitmap.
Result<Ranges> ParseDeletions(const BufferPtr& file, bool is_bitmap, const Limits& limits);

}  // namespace nested_arrow::lance
