// The actions in one file of a log, as far as they are needed here.
#pragma once

#include "formats/source.h"

namespace nested_arrow::delta {

struct Protocol {
  int64_t reader_version, writer_version;
  std::vector<std::string> reader_features, writer_features;
  // Of the whole action.
  std::string json;
};

struct TableMetadata {
  // As JSON.
  std::string schema;
  std::vector<std::string> partition_columns;
  std::string file_format;
  std::map<std::string, std::string> configuration;
  std::string id;
  // Of the whole action.
  std::string json;

  std::string Setting(const std::string& name) const {
    const auto found = configuration.find(name);
    return found == configuration.end() ? "" : found->second;
  }
  bool IsOn(const std::string& name) const;
};

// As the log describes a deletion vector.
struct VectorDescriptor {
  std::string storage, text;
  int64_t offset = 0, size = 0, rows = 0;
};

struct DataFile {
  // A URI, as the log has it.
  std::string uri;
  int64_t size = 0;
  // When it was made, or when it was removed. Zero if the log does not say.
  int64_t modified_at = 0;
  // Those that are null are left out.
  std::vector<std::pair<std::string, std::string>> partition_values;
  // As JSON, or empty.
  std::string statistics;
  std::optional<VectorDescriptor> deleted;
  // Of the whole action, with Detail::kWhole.
  std::string json;

  // With its deletion vector, a file counts as another. This is empty if it has none.
  std::string VectorId() const;
  std::string Id() const { return uri + '\0' + VectorId(); }
};

// A checkpoint and a vacuum need more of a log than a scan does.
enum class Detail { kLive, kWhole };

struct Actions {
  std::optional<Protocol> protocol;
  std::optional<TableMetadata> metadata;
  // Those that are removed have only their URIs, times and deletion vectors.
  std::vector<DataFile> added, removed;
  // URIs.
  std::vector<std::string> sidecars;
  // By application, the last of its own versions that it wrote.
  std::map<std::string, int64_t> transactions;
  // In milliseconds since 1970, if the table records that in its commits.
  std::optional<int64_t> committed_at;
  // With Detail::kWhole: the commitInfo as JSON, and the lines of transactions and domains, each by
  // a key that a later one replaces. That of a removed domain is empty.
  std::string info;
  std::map<std::string, std::string> records;
};

// Of a commit, a checkpoint or a sidecar. A failure names the file.
Result<Actions> ReadActions(const Place& file, const ReadOptions& options,
                            Detail detail = Detail::kLive);

// For a writer, which must get at all of a table.
ReadOptions WithoutLimits(RunContextPtr run);

}  // namespace nested_arrow::delta
