// The actions in one file of a log, as far as they are needed here.
#pragma once

#include "formats/source.h"

namespace nested_arrow::delta {

struct Protocol {
  int64_t reader_version, writer_version;
  std::vector<std::string> reader_features, writer_features;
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
};

// As the log describes a deletion vector.
struct VectorDescriptor {
  std::string storage, text;
  int64_t offset = 0, size = 0, rows = 0;
};

struct DataFile {
  // A URI, as the log has it.
  std::string uri;
  int64_t size = 0, modified_at = 0;
  // Those that are null are left out.
  std::vector<std::pair<std::string, std::string>> partition_values;
  // As JSON, or empty.
  std::string statistics;
  std::optional<VectorDescriptor> deleted;
};

struct Actions {
  std::optional<Protocol> protocol;
  std::optional<TableMetadata> metadata;
  // Those that are removed have only their URIs and deletion vectors.
  std::vector<DataFile> added, removed;
  // URIs.
  std::vector<std::string> sidecars;
  // By application, the last of its own versions that it wrote.
  std::map<std::string, int64_t> transactions;
  // In milliseconds since 1970, if the table records that in its commits.
  std::optional<int64_t> committed_at;
};

// Of a commit, a checkpoint or a sidecar. A failure names the file.
Result<Actions> ReadActions(const Place& file, const ReadOptions& options);

}  // namespace nested_arrow::delta
